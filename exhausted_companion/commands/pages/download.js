// From file:// a browser ignores `download` and shows a notebook as raw JSON. It may not fetch the
// file either, but it may load a script, which hands the same text to offerNotebook.
"use strict";

function offerNotebook(text) {
  const copy = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  for (const link of document.querySelectorAll("a[download]")) link.href = copy;
}

if (location.protocol === "file:") {
  const script = document.createElement("script");
  script.src = `downloads/${document.querySelector("a[download]").download}.js`;
  document.head.append(script);
}
