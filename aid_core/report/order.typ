// Purchase orders and pick lists. All that they say comes in as JSON strings, which are never read as markup.
#let (title, documents) = json(bytes(sys.inputs.data))
#set document(title: title)
#set text(font: ("DejaVu Sans",), size: 9pt)
#let muted(words) = text(fill: rgb("#52606d"), size: 8pt, words)
#let lines(words) = words.split("\n").join(linebreak())

#for one in documents {
  set page(paper: "a4", margin: 18mm, footer: context muted[#one.number #h(1fr) Page #counter(page).display()])
  counter(page).update(1)
  grid(
    columns: (1fr, auto),
    gutter: 8mm,
    [#text(size: 17pt, weight: "bold", one.title) \ #text(size: 12pt, one.number)],
    grid(columns: 2, gutter: 2.2mm, align: (right + bottom, left), ..one.facts.map(((name, fact)) => (muted(name), fact)).flatten()),
  )
  v(6mm)
  grid(
    columns: (1fr,) * one.parties.len(),
    gutter: 6mm,
    ..one.parties.map(((role, name, address)) => [#muted(role) \ #strong(name) \ #lines(address)]),
  )
  v(6mm)
  table(
    columns: one.columns.map(column => if column.is_wide { 1fr } else { auto }),
    align: one.columns.map(column => if column.is_figure { right } else { left }),
    inset: (x: 4pt, y: 5pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.8pt } else { 0.4pt + luma(200) }),
    table.header(..one.columns.map(column => strong(muted(column.title)))),
    ..one.rows.flatten().map(cell => table.cell(breakable: false, cell)),
  )
  for total in one.totals { align(right, text(size: 10.5pt, weight: "bold", total)) }
}
