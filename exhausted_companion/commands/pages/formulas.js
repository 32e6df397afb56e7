// MathJax's settings.
"use strict";

const LONG = 30; // in ex: about a line on a small phone

// A browser may break the line after a formula, which would leave its full stop on the next.
function keepPunctuation() {
  for (const formula of document.querySelectorAll("mjx-container:not([display])")) {
    const text = formula.nextSibling;
    const marks = text?.data?.match(/^[.,;:?)]+/);
    if (!marks) continue;
    text.splitText(marks[0].length);
    const unbroken = document.createElement("span");
    unbroken.style.whiteSpace = "nowrap";
    formula.replaceWith(unbroken);
    unbroken.append(formula, text);
  }
}

// style.css lets a formula shrink only so far from its full width, and then scroll. One that stands
// in a line of text needs a box of its own for that, which only a long one is worth.
function noteWidths() {
  for (const formula of document.querySelectorAll("mjx-container > svg[width$=ex]")) {
    const width = formula.getAttribute("width"), box = formula.parentElement;
    formula.style.setProperty("--full-width", width);
    if (box.hasAttribute("display") || parseFloat(width) < LONG) continue;
    box.classList.add("long");
    box.style.setProperty("--depth", formula.style.verticalAlign); // below the line of text
  }
}

window.MathJax = {
  tex: { inlineMath: [["$", "$"]] },
  svg: { fontCache: "global" },
  options: { enableMenu: false }, // its extras load from the network
  startup: { pageReady: () => MathJax.startup.defaultPageReady().then(keepPunctuation).then(noteWidths) },
};
