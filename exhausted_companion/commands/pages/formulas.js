// MathJax's settings.
"use strict";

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

window.MathJax = {
  tex: { inlineMath: [["$", "$"]] },
  svg: { fontCache: "global" },
  options: { enableMenu: false }, // its extras load from the network
  startup: { pageReady: () => MathJax.startup.defaultPageReady().then(keepPunctuation) },
};
