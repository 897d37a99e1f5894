// Small repairs to the theme's pages, for phones and keyboards.

const SCROLLERS = "pre, mjx-container, .cell_output, .output, .pst-scrollable-table-container";

/** Let a formula too long for its line scroll, where it would widen the page. */
function confineInlineFormulas(article) {
  const formulas = [...article.querySelectorAll("mjx-container:not([display])")];
  const wide = formulas.map((formula) => {
    const line = formula.closest("p, li, dd, td, th, div");
    return formula.firstElementChild.offsetWidth > line.clientWidth;
  });
  formulas.forEach((formula, index) => formula.classList.toggle("wide", wide[index]));
}

/** Whatever scrolls sideways must take the focus, or a keyboard cannot scroll it. */
function focusScrollers(article) {
  const scrollers = [...article.querySelectorAll(SCROLLERS)];
  for (const element of scrollers.filter((each) => each.scrollWidth > each.clientWidth)) {
    element.tabIndex = 0;
  }
}

window.addEventListener("load", async () => {
  document.querySelector(".btn-download-notebook")?.setAttribute("download", "");
  await window.MathJax?.startup?.promise;
  const article = document.querySelector("article.bd-article");
  // The article changes size when the window does and when a solution is unfolded.
  new ResizeObserver(() =>
    requestAnimationFrame(() => {
      confineInlineFormulas(article);
      focusScrollers(article);
    }),
  ).observe(article);
});
