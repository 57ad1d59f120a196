// The open questions, and the files that the plan was made from.

const kindName = (kind) => capital(kind === "inventory" ? "stock" : kind.replaceAll("-", " "));
const FILE_STATES = { accepted: "var(--green)", held: "var(--orange)", refused: "var(--red)" };

function askedRow({ question, text, choices, assumed, lasting, given }) {
  const always = html("input", { type: "checkbox" });
  async function answer(choice) {
    await api("POST", `/questions/${question}`, { choice, always: always.checked && lasting.includes(choice) }).finally(look);
  }
  const choice = ([name, means]) => button([capital(means), name === assumed && html("small", {}, " (assumed for now)")], () => answer(name));
  return html("li", {}, [
    html("p", {}, html("b", {}, `Question ${question}. `), withCode(text)),
    given
      ? html("p", { class: "note" }, `Answered: ${choices[given]}. It takes effect once the running plan ends.`)
      : may("buyer") && [
          lasting.length > 0 && html("label", {}, always, " Keep the answer for later files like it"),
          html("div", { class: "buttons" }, Object.entries(choices).map(choice)),
        ],
  ]);
}

async function loadQuestions() {
  const questions = await get("/questions");
  find("#questions").hidden = !questions.length;
  redraw(find("#questions ol"), questions, () => questions.map(askedRow));
}

function deliveryRow({ delivery, kind, file, received_at: at, state, effect }) {
  const fault = standing.problems.find(({ text }) => text.startsWith(`Delivery ${delivery} `));
  const change = (verb, action, words) =>
    button(verb, () => ask(file, html("p", {}, words), verb, () => api("POST", `/deliveries/${delivery}/${action}`).then(look)));
  const undoes = kind === "placed-orders" ? "Its orders will no longer count as placed." : "The plan is made again without it.";
  return html("li", { class: "entry" }, [
    html("span", {}, [
      html("b", {}, file),
      " ",
      label(capital(state), FILE_STATES[state] ?? "var(--muted)"),
      html("small", {}, dotted(kindName(kind), moment(at), effect)),
      state === "refused" && fault && html("small", { class: "objection" }, withCode(fault.text)),
    ]),
    may("buyer") &&
      html("div", { class: "buttons" }, [
        ["held", "withdrawn"].includes(state) && change("Use", "accept", "The plan is made again with it, as it is."),
        state !== "withdrawn" && change("Withdraw", "withdraw", `${undoes} You can bring it back.`),
      ]),
  ]);
}

async function loadDeliveries() {
  const deliveries = await get("/deliveries");
  find("#deliveries").hidden = !deliveries.length;
  find("#deliveries .note").textContent = "The latest files, newest first. The plan uses those that are accepted.";
  paged("#deliveries", find("#deliveries ol"), deliveries, deliveryRow);
}

start(async () => {
  await Promise.all([loadQuestions(), loadDeliveries(), may("buyer") && startUploads()]);
  onTick.push(loadQuestions);
  onNewPlan.push(loadDeliveries, (before) => !before.as_of && standing.as_of && location.assign("/"));
}, false);
