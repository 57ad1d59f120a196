// The account's tokens and, for an admin, all accounts.

const ROLES = ["viewer", "buyer", "approver", "admin"];

const remover = (verb, name, words, path, reload) =>
  html("div", { class: "buttons" }, button(verb, () => ask(name, html("p", {}, words), verb, () => api("DELETE", path).then(reload))));

async function loadTokens() {
  const create = () =>
    ask("New token", field("What it is for", { name: "label", required: "", maxlength: 80 }), "Make it", async (values) => {
      const { token } = await api("POST", "/tokens", values);
      await loadTokens();
      ask("Copy it now", [html("p", {}, "It is not shown again. Send it in this header:"), html("pre", {}, `Authorization: Bearer ${token}`)]);
    });
  const row = (label) =>
    html("li", { class: "entry" }, html("b", {}, label), remover("Revoke", label, "Scripts that use it will be refused.", link("/tokens", { label }), loadTokens));
  refill(find("#tokens div"), html("ol", {}, (await get("/tokens")).map(row)), html("div", { class: "buttons" }, button("New token", create)));
}

async function loadAccounts() {
  const accounts = await get("/accounts");
  const content = () => [
    !accounts.length && caution("From the first account on, everyone must log in."),
    field("Name", { name: "name", required: "", autocomplete: "off" }),
    choiceOf("Role", "role", ROLES.map((role) => [role, capital(role)]), accounts.length ? "buyer" : "admin"),
    field("Password", { name: "password", type: "password", required: "", minlength: 8, autocomplete: "new-password" }),
  ];
  const create = () => ask("New account", content(), "Add it", (values) => api("POST", "/accounts", values).then(loadAccounts));
  const row = ({ name, role }) =>
    html("li", { class: "entry" }, [
      html("span", {}, html("b", {}, name), html("small", {}, capital(role))),
      remover("Remove", name, "Its sessions and tokens end. What it did keeps its name.", link("/accounts", { name }), loadAccounts),
    ]);
  refill(find("#accounts div"), [
    !accounts.length && caution("There are no accounts, so the desk opens on this machine only, and without a login."),
    html("ol", {}, accounts.map(row)),
    html("div", { class: "buttons" }, button("New account", create)),
  ]);
}

start(() => Promise.all([loadTokens(), may("admin") && loadAccounts()]), false);
