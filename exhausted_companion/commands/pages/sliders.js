// Sliders that choose among frames drawn in Python. Nothing is computed here.
"use strict";

for (const figure of document.querySelectorAll("figure.live")) {
  const { sliders, frames } = JSON.parse(figure.querySelector("script").textContent);
  const inputs = [...figure.querySelectorAll("input")];
  const picture = figure.querySelector("img");
  const numbers = figure.querySelector("[role=status]");
  let wanted;

  // Every sentence lies unseen under the present one, so the page below never moves.
  for (const text of new Set(frames.map((frame) => frame.text))) {
    const room = document.createElement("p");
    room.dataset.text = text;
    numbers.after(room);
  }

  async function show() {
    let index = 0; // the last slider counts fastest
    inputs.forEach((input, i) => {
      const { stops } = sliders[i];
      index = index * stops.length + input.valueAsNumber;
      input.setAttribute("aria-valuetext", stops[input.value]);
      input.parentElement.querySelector(".value").textContent = stops[input.value];
    });
    const frame = (wanted = frames[index]);
    numbers.textContent = frame.text;

    // The old picture stays until the new one is decoded. style.css veils it if that takes long.
    figure.dataset.picture = "loading";
    const next = new Image();
    next.src = frame.src;
    const found = await next.decode().then(() => true, () => false);
    if (frame !== wanted) return;
    figure.dataset.picture = found ? "shown" : "failed";
    if (found) Object.assign(picture, { src: frame.src, alt: frame.alt });
  }

  figure.addEventListener("input", show);
  figure.querySelector("button").addEventListener("click", () => {
    for (const input of inputs) input.value = input.defaultValue;
    show();
  });
  show(); // a slider may have been moved already
}
