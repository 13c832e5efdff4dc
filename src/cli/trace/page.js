/**
 * The parts of the JSON trace that the page reads; docs/trace.md describes them.
 * @typedef {(number | string)[]} Atom
 * @typedef {{head: Atom, body: Atom[]}} Rule
 * @typedef {number[] | Rule} Item A fact, a pair of a mapping, or a rule.
 * @typedef {Record<string, Item[]>} Sets
 * @typedef {{line: number, depth: number, action: string, holds?: boolean, count?: number,
 *   fact?: number[] | null, constant?: number, rule?: Rule, substitution?: number[],
 *   added?: Sets, removed?: Sets}} Step
 * @typedef {{kind: string, input: Item[], start: Sets, steps: Step[], derivations: number,
 *   violation: {message: string} | null}} Update
 * @typedef {{title: string, lines: {number: number | null, text: string}[]}} Procedure
 * @typedef {{case: string, description: string, terms: string[], names: string[],
 *   pseudocode: Procedure[], updates: Update[]}} Trace
 * @typedef {Record<string, Map<string, Item>>} State Each variable's items, by their JSON text.
 */

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Trace} */
const trace = JSON.parse(byId("trace").textContent ?? "");
const slider = /** @type {HTMLInputElement} */ (byId("position"));
const lines = trace.pseudocode.flatMap((procedure) => procedure.lines);

/** The update on show, how many of its steps have run, and the timer while it plays. */
const view = { update: 0, position: 0, timer: 0 };

/** @type {() => Step[]} */
const steps = () => trace.updates[view.update].steps;

/**
 * Makes an element. Strings become text nodes, so nothing in a term is ever read as markup.
 * @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement}
 */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/** @type {(term: number | string) => string} */
function termText(term) {
  if (typeof term === "number") return trace.names[term];
  const number = Number(term.slice(1));
  return `?${"xyzw"[number] ?? `x${number}`}`;
}

/** @type {(item: Item | Atom) => string} */
function itemText(item) {
  if (!Array.isArray(item)) return `${itemText(item.head)} ← ${item.body.map(itemText).join(" ∧ ")}`;
  const [s, p, o] = item.map(termText);
  if (item.length === 2) return `${s} ↦ ${p}`;
  return item[1] === 0 ? `${s} ≈ ${o}` : `⟨${s}, ${p}, ${o}⟩`;
}

/** @type {(step: Step) => string} */
function subjectText({ fact, constant, rule, substitution }) {
  if (fact) return itemText(fact);
  if (constant !== undefined) return `d = ${termText(constant)}`;
  if (!rule) return "";
  const pairs = substitution?.map((c, x) => `${termText(`?${x}`)} ↦ ${termText(c)}`);
  return itemText(rule) + (pairs ? ` with {${pairs.join(", ")}}` : "");
}

/** @type {(step: Step) => boolean} */
const changes = (step) => Boolean(step.added ?? step.removed);

/** @type {(step: Step) => string} */
function outcomeText(step) {
  if (step.action === "test") return String(step.holds);
  if (step.action === "each") return `${step.count || "nothing"} to go through`;
  if (step.action === "next" && !step.fact) return "none is left";
  return step.action === "do" && !changes(step) ? "no set changes" : "";
}

/**
 * What a step changed, in short, since the set itself may be out of view.
 * @type {(step: Step) => HTMLElement[]}
 */
function changeChips({ added = {}, removed = {} }) {
  return Object.entries({ removed, added }).flatMap(([change, sets]) =>
    VARIABLES.filter(([key]) => sets[key]).map(([key, symbol]) => {
      const what = sets[key].length === 1 ? itemText(sets[key][0]) : sets[key].length;
      return make("span", `item ${change}`, `${what} ${change === "added" ? "to" : "from"} ${symbol}`);
    }));
}

/**
 * A line of pseudocode, with `^π` raised.
 * @type {(text: string) => HTMLElement}
 */
function code(text) {
  const parts = text.trimStart().split("^π");
  return make("span", "", ...parts.flatMap((part, i) => (i ? [make("sup", "", "π"), part] : [part])));
}

/**
 * The variables after so many steps of the update on show.
 * @type {(position: number) => State}
 */
function stateAt(position) {
  /** @type {State} */
  const state = Object.fromEntries(VARIABLES.map(([key]) => [key, new Map()]));
  /** @type {{added?: Sets, removed?: Sets}[]} */
  const history = [{ added: trace.updates[view.update].start }, ...steps().slice(0, position)];
  for (const { added = {}, removed = {} } of history) {
    for (const key in removed) removed[key].forEach((it) => state[key].delete(JSON.stringify(it)));
    for (const key in added) added[key].forEach((it) => state[key].set(JSON.stringify(it), it));
  }
  return state;
}

/**
 * The calls that are open at a step, the outermost first.
 * @type {(position: number) => Step[]}
 */
function openCalls(position) {
  /** @type {Step[]} */
  const stack = [];
  for (const step of steps().slice(0, position)) stack.splice(step.depth, Infinity, step);
  return stack.slice(0, -1);
}

/** @type {(step: Step | undefined, calls: Step[]) => void} */
function drawPseudocode(step, calls) {
  const reached = new Set(steps().map((it) => it.line));
  for (const row of document.querySelectorAll("[data-line]")) {
    const line = Number(row.getAttribute("data-line"));
    row.classList.toggle("lit", line === step?.line);
    row.classList.toggle("open", calls.some((call) => call.line === line));
    row.classList.toggle("idle", !reached.has(line));
  }
  const [pane, lit] = [byId("pseudocode"), document.querySelector(".lit")];
  if (!lit) return;
  const top = lit.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  if (top < 40 || top > pane.clientHeight - 60) pane.scrollTop += top - pane.clientHeight / 2;
}

/** @type {(step: Step | undefined, calls: Step[]) => void} */
function drawNow(step, calls) {
  const { kind, input, violation, derivations } = trace.updates[view.update];
  /** @type {(step: Step) => string} */
  const textOf = ({ line }) => lines.find((it) => it.number === line)?.text ?? "";
  const frames = calls.map((call) => {
    const name = textOf(call).match(/checkProvability|saturate|rewrite|prove|propagateChanges/);
    return `${name}(${call.fact ? itemText(call.fact) : call.rule ? "…" : ""})`;
  });
  byId("stack").textContent = [kind, ...frames].join("  ›  ");

  const atEnd = view.position === steps().length;
  if (step) {
    const subject = subjectText(step);
    byId("step").replaceChildren(
      make("b", "", String(step.line)),
      code(textOf(step)),
      subject && make("span", "item about", subject),
      make("span", "hint", outcomeText(step)),
      ...changeChips(step),
    );
  } else {
    byId("step").replaceChildren(...input.map((item) => make("span", "item about", itemText(item))));
  }
  const note = step ? NOTES.findLast(([from]) => from <= step.line)?.[1] : "Before the update.";
  const done = atEnd && !violation ? ` The update is done, with ${derivations} derivations.` : "";
  byId("note").textContent = note + done;
  byId("violation").hidden = !(atEnd && violation);
  byId("violation").textContent = violation?.message ?? "";
}

/**
 * The class of each constant under a mapping. The members are in order, the representative first.
 * @type {(mapping: Map<string, Item>) => number[][]}
 */
function classesOf(mapping) {
  const image = new Map(/** @type {[number, number][]} */ ([...mapping.values()]));
  /** @type {number[][]} */
  const members = trace.names.map(() => []);
  members.forEach((_, c) => members[image.get(c) ?? c].push(c));
  return members.map((_, c) => members[image.get(c) ?? c]);
}

/** @type {(before: State, after: State) => void} */
function drawClasses(before, after) {
  const chips = () => [...document.querySelectorAll(".member")];
  const places = new Map(chips().map((chip) => [chip.id, chip.getBoundingClientRect()]));

  const rows = [["pi", "π", "classes as stored"], ["gamma", "γ", "classes proved so far"]];
  byId("classes").replaceChildren(...rows.flatMap(([key, symbol, meaning]) => {
    const old = classesOf(before[key]);
    const partition = make("div", "partition");
    partition.id = `classes-${key}`;
    for (const members of new Set(classesOf(after[key]))) {
      const bubble = make("div", members.length > 1 ? "class several" : "class");
      bubble.classList.toggle("merged", members.some((c) => old[c] !== old[members[0]]));
      bubble.classList.toggle("split", old[members[0]].some((c) => !members.includes(c)));
      for (const c of members) {
        const chip = make("span", "member", trace.names[c]);
        bubble.append(Object.assign(chip, { id: `${key}-${c}`, title: trace.terms[c] }));
      }
      partition.append(bubble);
    }
    return [make("h2", "", symbol, make("span", "hint", meaning)), partition];
  }));

  // Each constant glides from where it was to its new class.
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  for (const chip of chips()) {
    const [from, to] = [places.get(chip.id), chip.getBoundingClientRect()];
    if (!from || from.x === to.x) continue;
    const translate = [`${from.x - to.x}px ${from.y - to.y}px`, "0 0"];
    chip.animate({ translate }, { duration: 350, easing: "ease-out" });
  }
}

/** @type {(before: State, after: State, step: Step | undefined) => void} */
function drawSets(before, after, step) {
  const about = JSON.stringify(step?.fact ?? step?.rule);
  byId("sets").replaceChildren(...VARIABLES.map(([key, symbol, meaning]) => {
    const items = make("div", "items");
    for (const [id, item] of new Map([...before[key], ...after[key]])) {
      const chip = make("span", "item", itemText(item));
      chip.classList.toggle("added", !before[key].has(id));
      chip.classList.toggle("removed", !after[key].has(id));
      chip.classList.toggle("about", id === about);
      chip.classList.toggle("outdated", (key === "P" || key === "V") && after.P_hat.has(id));
      items.append(chip);
    }
    const size = make("span", "hint size", String(after[key].size));
    const card = make("div", "set", make("h2", "", symbol, make("span", "hint", meaning), size), items);
    card.id = `set-${key}`;
    card.classList.toggle("changed", items.querySelector(".added, .removed") !== null);
    card.classList.toggle("wide", key.endsWith("program"));
    card.classList.toggle("mapping", key === "pi" || key === "gamma");
    return card;
  }));
}

/**
 * Shows the update after so many steps.
 * @type {(position: number) => void}
 */
function go(position) {
  const last = steps().length;
  view.position = position = Math.max(0, Math.min(position, last));
  const [step, calls] = [steps()[position - 1], openCalls(position)];
  const [before, after] = [stateAt(Math.max(0, position - 1)), stateAt(position)];
  drawPseudocode(step, calls);
  drawNow(step, calls);
  // Lines 2, 60 and 61 only reset a mapping: no class merges or splits there.
  drawClasses([2, 60, 61].includes(step?.line ?? 0) ? after : before, after);
  drawSets(before, after, step);

  Object.assign(slider, { max: last, value: position });
  byId("counter").textContent = `${position} / ${last}`;
  for (const id of ["first", "previous-change", "previous"]) byId(id).toggleAttribute("disabled", position === 0);
  for (const id of ["next", "next-change", "over", "last"]) byId(id).toggleAttribute("disabled", position === last);
  [...byId("updates").children].forEach((tab, i) => tab.setAttribute("aria-current", String(i === view.update)));
  if (position === last) pause();
}

/**
 * Goes to the nearest step in a direction that is wanted, or else as far as it can.
 * @type {(direction: 1 | -1, wanted: (step: Step) => boolean) => void}
 */
function seek(direction, wanted) {
  let position = view.position + direction;
  while (steps()[position - 1] && !wanted(steps()[position - 1])) position += direction;
  go(position);
}

/** @type {() => void} */
function pause() {
  clearInterval(view.timer);
  view.timer = 0;
  byId("play").textContent = "Play";
}

/** @type {() => void} */
function play() {
  if (view.timer) return pause();
  if (view.position === steps().length) go(0);
  view.timer = setInterval(() => seek(1, changes), 900);
  byId("play").textContent = "Pause";
}

/** @type {Record<string, () => void>} */
const ACTIONS = {
  first: () => go(0),
  "previous-change": () => seek(-1, changes),
  previous: () => go(view.position - 1),
  play,
  next: () => go(view.position + 1),
  "next-change": () => seek(1, changes),
  over: () => seek(1, (step) => step.depth <= (steps()[view.position - 1]?.depth ?? 0)),
  last: () => go(Infinity),
};

/** @type {(event: KeyboardEvent) => void} */
function onKey(event) {
  const suffix = event.shiftKey ? "-change" : "";
  /** @type {Record<string, string>} */
  const keys = { ArrowLeft: `previous${suffix}`, ArrowRight: `next${suffix}`, Home: "first", End: "last", o: "over", p: "play" };
  const action = ACTIONS[keys[event.key]];
  if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
  event.preventDefault();
  action();
}

/**
 * Shows the place that the address names, as in `#update=3&step=40`, or else the first deletion.
 * @type {() => void}
 */
function followAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const named = Number(address.get("update")) - 1;
  const deletion = trace.updates.findIndex((update) => update.kind === "delete");
  view.update = trace.updates[named] ? named : deletion >= 0 ? deletion : trace.updates.length - 1;
  go(Math.trunc(Number(address.get("step"))) || 0);
}

/** @type {() => void} */
function start() {
  document.title = `${trace.case} · bfeq trace`;
  byId("case").textContent = trace.case;
  byId("description").textContent = trace.description;
  for (const procedure of trace.pseudocode) {
    byId("pseudocode").append(make("h2", "", procedure.title));
    for (const { number, text } of procedure.lines) {
      const row = make("div", "line", make("span", "number", String(number ?? "")), code(text));
      row.children[1].setAttribute("style", `padding-left: ${text.search(/\S/) / 2}em`);
      byId("pseudocode").append(row);
      if (number === null) continue;
      row.dataset.line = String(number);
      row.title = "Run to this line";
      row.onclick = () => {
        const hits = steps().flatMap((step, i) => (step.line === number ? [i + 1] : []));
        go(hits.find((it) => it > view.position) ?? hits[0] ?? view.position);
      };
    }
  }
  if (trace.updates.length === 0) {
    byId("note").textContent = "The case has no updates.";
    return;
  }
  trace.updates.forEach(({ kind, input }, i) => {
    const what = input.length === 1 && Array.isArray(input[0]) ? itemText(input[0]) : `(${input.length})`;
    const tab = make("button", "", `${i + 1}. ${kind} ${what}`);
    tab.onclick = () => {
      view.update = i;
      pause();
      go(0);
    };
    byId("updates").append(tab);
  });
  for (const id in ACTIONS) byId(id).onclick = ACTIONS[id];
  slider.oninput = () => go(slider.valueAsNumber);
  addEventListener("keydown", onKey);
  addEventListener("hashchange", followAddress);
  followAddress();
}

start();
