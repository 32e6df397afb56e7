// From file:// a browser ignores `download` and shows a notebook as raw JSON. It may not fetch the
// file either, but it may load a script, which hands the same text to saveNotebook.
"use strict";

function saveNotebook(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

if (location.protocol === "file:") {
  for (const link of document.querySelectorAll("a[download]")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const script = document.createElement("script");
      script.src = `downloads/${link.getAttribute("href")}.js`;
      document.head.append(script);
    });
  }
}
