// Marks a panel while Python has yet to hear of a move. With JupyterLab's default settings Python
// hears nothing while a cell runs, so only the browser can tell. `this` is an element of the panel.
const panel = this.closest(".exhausted-panel");
let asked = false; // whether a box, a menu or the button is waiting for Python's answer

// control.py writes beside each handle where Python believes it to be.
function isAhead(known) {
  const handle = known.closest(".exhausted-control").querySelector("[role=slider]");
  if (!handle) return false;
  const heldBack = known.dataset.continuous == "False" && handle.matches(".noUi-active");
  return !heldBack && Number(handle.ariaValueNow) != known.dataset.notch;
}

function mark() {
  const handles = [...panel.querySelectorAll("[data-notch]")];
  panel.toggleAttribute("data-unheard", asked || handles.some(isAhead));
}

// An entry that changes nothing is never sent to Python, so it gets no answer.
function takeAnswer() {
  asked = false;
  for (const field of panel.querySelectorAll("input, select")) field.answered = field.value;
}

panel.onchange = ({ target }) => {
  asked ||= target.value != target.answered;
  mark();
};
panel.onclick = ({ target }) => {
  asked ||= target.matches(".exhausted-reset");
  mark();
};

panel.watcher?.disconnect(); // this runs again whenever the panel is put back on the page
panel.watcher = new MutationObserver((changes) => {
  if (changes.some(({ target }) => target.matches(".widget-html-content"))) takeAnswer();
  mark();
});
panel.watcher.observe(panel, {
  subtree: true,
  childList: true,
  attributeFilter: ["aria-valuenow", "class"],
});
takeAnswer();
