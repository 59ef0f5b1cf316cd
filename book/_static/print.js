// A page is printed in the light theme, with the folds of its text open. Folded code stays as the reader left it.
(() => {
  let theme, opened = [];
  window.addEventListener("beforeprint", () => {
    theme ??= document.documentElement.dataset.theme;
    document.documentElement.dataset.theme = "light";
    const folds = document.querySelectorAll("article :is(details.sd-dropdown, details.rlnn-fold):not([open])");
    for (const fold of folds) fold.open = true;
    opened.push(...folds);
  });
  window.addEventListener("afterprint", () => {
    document.documentElement.dataset.theme = theme;
    for (const fold of opened) fold.open = false;
    [theme, opened] = [undefined, []];
  });
})();
