// Uses the trace page as a reader would, through its buttons and keys, and reports what it shows.
{
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const texts = (selector, root) => all(selector, root).map((it) => it.textContent);
  const [one, text] = [(selector) => all(selector)[0], (selector) => texts(selector)[0]];
  const press = (key, shiftKey) => dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey }));
  const seen = { opened: text("#counter"), steps: [], classes: [], sets: {}, moves: {} };

  one("#first").click();
  while (!one("#next").disabled) {
    one("#next").click();
    const lit = all(".lit").map((it) => Number(it.dataset.line));
    seen.steps.push([lit, all(".set .added").length, all(".set .removed").length]);
    for (const bubble of all(".class.merged, .class.split")) {
      const [mapping, change] = [bubble.parentNode.id.split("-")[1], [...bubble.classList].pop()];
      seen.classes.push([lit[0], mapping, change, texts(".member", bubble)]);
    }
  }
  for (const set of all(".set")) seen.sets[set.id.slice(4)] = texts(".item:not(.removed)", set);
  seen.violation = one("#violation").hidden ? null : text("#violation");

  const moves = {
    home: () => press("Home"),
    right: () => press("ArrowRight"),
    "line 4": () => one('[data-line="4"]').click(),
    change: () => press("ArrowRight", true),
    left: () => press("ArrowLeft"),
    over: () => press("o"),
    back: () => (one("#first").click(), one('[data-line="22"]').click(), one("#previous-change").click()),
    slider: () => Object.assign(one("#position"), { value: 9 }).dispatchEvent(new Event("input")),
    end: () => press("End"),
  };
  for (const [name, move] of Object.entries(moves)) {
    move();
    seen.moves[name] = parseInt(text("#counter"));
  }

  Object.assign(seen, { title: document.title, description: text("#description"), images: all("img").length });
  const escape = (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const report = Object.assign(document.createElement("pre"), { id: "report" });
  report.textContent = JSON.stringify(seen).replace(/[<>&]|[^ -~]/g, escape);
  document.body.append(report);
}
