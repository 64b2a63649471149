// A centred equation leaves as much room on its left as its number takes on the right. A phone cannot spare it.
if (window.MathJax && window.matchMedia("(max-width: 640px)").matches) {
  window.MathJax.svg = { displayAlign: "left" };
}
