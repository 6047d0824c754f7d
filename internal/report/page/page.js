"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (id) => document.getElementById(id);
const reaches = (data.reaches || []).map((scopes) => new Set(scopes));
const waits = Map.groupBy((data.waiting || []).flatMap((gain) => {
  const entry = { scopes: new Set(gain.scopes), permissions: gain.permissions };
  return gain.principals.map((ref) => ({ ref, entry }));
}), ({ ref }) => ref);
const pages = { rows: { at: 0, size: 50, noun: "Principals" }, columns: { at: 0, size: 20, noun: "Scopes" } };

// Strings become text nodes, so no name is ever read as markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

const note = (text) => text && element("small", {}, text);
const breakable = (ref) => ref.split(/(?<=\/)|(?=@)/).flatMap((part) => [part, element("wbr", {})]);
const names = (bits) => data.permissions.filter((_, bit) => (bits >> bit) & 1).sort();
const fold = (text) => text.normalize("NFC").toLowerCase().trim();

function decide(principal, scope) {
  const applicable = data.scopes[scope].applicable;
  const rules = principal.rules.map((i) => data.rules[i]).filter((rule) => rule.covers & applicable && reaches[rule.reach].has(scope));
  let allowed = 0, denied = 0;
  for (const rule of rules) {
    if (rule.denies) denied |= rule.covers;
    else allowed |= rule.covers;
  }
  allowed &= applicable & principal.holdable;
  const waiting = (waits.get(principal.ref) || []).reduce((all, { entry }) => entry.scopes.has(data.scopes[scope].ref) ? all | entry.permissions : all, 0);
  return { held: allowed & ~denied & ~waiting, denied: denied & applicable, waiting, rules };
}

function chips(cell, wanted) {
  return [
    ...names(cell.held & wanted).map((name) => element("span", { className: "held" }, name)),
    ...names(cell.waiting & wanted).map((name) => element("span", { className: "waiting" }, `${name} (waiting)`)),
    ...names(cell.denied & wanted).map((name) => element("span", { className: "denied", ariaLabel: "denied " + name }, "⊘ ", element("s", {}, name))),
  ];
}

function explain(principal, scope) {
  const cell = decide(principal, scope);
  const rules = cell.rules.map((rule) =>
    element("li", {}, element("strong", {}, rule.denies ? "⊘ Denied" : "Allowed"), " by the " + rule.text, note(rule.about)));
  $("why-title").textContent = `${principal.ref} on ${data.scopes[scope].ref}`;
  $("why-body").replaceChildren(
    element("p", {}, ...chips(cell, -1).flatMap((chip) => [chip, " "]), !cell.held && "Holds nothing here."),
    rules.length ? element("ul", {}, ...rules) : element("p", {}, "No rule applies."),
    element("p", {}, note(cell.waiting && "What is waiting takes effect when a pending apply finishes."), note(principal.holdable ? "Allows add up, and a deny is final." : "An inactive or expired user holds nothing, whatever the rules say."),
      ...Object.entries(principal.terms || {}).map(([team, term]) => note(`${team}: ${term}`))));
  $("why").showModal();
}

function page(id, items) {
  const state = pages[id], end = Math.min(state.at + state.size, items.length);
  const turn = (label, to, disabled) => element("button", { disabled, onclick: () => { state.at = to; drawMatrix(); } }, label);
  $(id).replaceChildren(
    items.length ? `${state.noun} ${state.at + 1} to ${end} of ${items.length}` : `No ${state.noun.toLowerCase()} match`,
    ...(items.length > state.size ? [turn("Previous", state.at - state.size, state.at === 0), turn("Next", end, end === items.length)] : []));
  return items.slice(state.at, end);
}

const matches = (id, ...texts) => fold(texts.flat().join(" ")).includes(fold($(id).value));
const sought = (principal) => matches("who", principal.ref, principal.about, principal.teams);

function drawMatrix() {
  const wanted = $("what").value === "" ? -1 : 1 << $("what").value;
  const scopes = [...data.scopes.keys()].filter((i) => {
    const scope = data.scopes[i];
    return scope.applicable & wanted && matches("where", scope.ref, scope.environment, scope.titles);
  });
  const concerned = (principal) => {
    const rules = principal.rules.filter((i) => data.rules[i].covers & wanted);
    return rules.length && scopes.some((scope) => {
      const cell = decide({ ...principal, rules }, scope);
      return (cell.held | cell.denied | cell.waiting) & wanted;
    });
  };
  const rows = page("rows", data.principals.filter((principal) => sought(principal) && (wanted === -1 || concerned(principal))));
  const columns = page("columns", scopes);
  const heading = (scope) => element("th", { scope: "col" }, ...breakable(scope.ref), note([scope.environment, ...(scope.titles || [])].filter(Boolean).join(" · ")));
  const cell = (principal, scope) => element("td", {}, element("button",
    { title: `${principal.ref} on ${data.scopes[scope].ref}`, onclick: () => explain(principal, scope) }, ...chips(decide(principal, scope), wanted)));
  $("matrix").replaceChildren(
    element("thead", {}, element("tr", {}, element("th", { scope: "col" }, "Principal"), ...columns.map((i) => heading(data.scopes[i])))),
    element("tbody", {}, ...rows.map((principal) =>
      element("tr", {}, element("th", { scope: "row" }, ...breakable(principal.ref), note(principal.about)), ...columns.map((scope) => cell(principal, scope))))));
}

const teams = new Map(data.principals.filter((p) => p.ref.startsWith("team/")).map((team) => [team.ref, { team, members: [] }]));
for (const principal of data.principals) {
  for (const ref of principal.teams || []) teams.get(ref)?.members.push(principal);
}

function drawTeams() {
  const shown = [...teams.values()].filter(({ team, members }) => sought(team) || members.some((m) => matches("who", m.ref, m.about)));
  $("teams").replaceChildren(...shown.map(({ team, members }) => {
    const list = element("ul", {});
    const fill = () => list.replaceChildren(...members.map((member) => element("li", {}, member.ref, note(member.about), note(member.terms?.[team.ref]))));
    return element("details", { open: shown.length <= 12 && members.length <= 12, ontoggle: fill },
      element("summary", {}, `${team.ref} (${members.length})`, note(team.about)), list);
  }));
  if (!shown.length) $("teams").append("No teams match.");
}

function draw() {
  pages.rows.at = pages.columns.at = 0;
  drawMatrix();
  drawTeams();
}

$("what").append(...names(-1).map((name) => element("option", { value: data.permissions.indexOf(name) }, name)));
for (const id of ["who", "where", "what"]) $(id).addEventListener("input", draw);
draw();
