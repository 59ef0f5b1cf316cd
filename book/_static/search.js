// How the search ranks what it finds, and the highlighting of the words on the page that a result leads to.

// Sphinx reads these weights. Only the entries from site/search.py have the priority 0.
var Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 0, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
  // An entry whose name holds the very words that were typed comes first, and of several, the shortest.
  score([, title, anchor, explanation, score]) {
    const words = text => ` ${text.toLowerCase().split(/[^\p{L}\p{N}]+/u).filter(Boolean).join(" ")} `;
    const isEntry = explanation && !anchor.includes("rlnn_core");
    return isEntry && words(title).includes(words(searchedFor())) ? 300 - title.length : score;
  },
};

function searchedFor() {
  const box = document.activeElement?.closest("input[name=q]");
  return box?.value || new URLSearchParams(location.search).get("q") || "";
}

// Some browsers share no storage between files on disk, so the words travel in the address.
document.addEventListener("click", event => {
  const link = event.target.closest("ul.search a");
  const typed = [...document.querySelectorAll("input[name=q]")].map(box => box.value).find(Boolean);
  if (link && typed) link.search = new URLSearchParams({ highlight: typed });
});

// The theme loads the search on every page, so Sphinx takes each for the search page and highlights nothing.
window.addEventListener("load", async () => {
  if (location.pathname.endsWith("/search.html")) return;
  await window.MathJax?.startup?.promise; // A highlight inside a formula's source would break it.
  SphinxHighlight.highlightSearchWords();
});
