// Replaces MkDocs's script of this name, whose web worker cannot start on a page opened from disk.
(async () => {
  const results = document.getElementById("mkdocs-search-results");
  if (!results) return;
  const input = document.getElementById("mkdocs-search-query");

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const load = (src) => new Promise((onload) => document.head.append(element("script", { src, onload })));
  await Promise.all(["search/lunr.js", "search/search_index.js"].map(load));

  // An entry for a whole page repeats the text of its sections.
  const sections = searchEntries.filter((entry) => entry.location.includes("#"));
  const titles = new Map(searchEntries.map((entry) => [entry.location, entry.title]));
  lunr.tokenizer.separator = /[^\p{L}\p{N}]+/u;
  const index = lunr(function () {
    this.field("title", { boost: 10 });
    this.field("text");
    sections.forEach(({ title, text }, id) => this.add({ id, title, text }));
  });

  function find(wanted) {
    const words = lunr.tokenizer(wanted).map(String).filter((word) => lunr.stopWordFilter(word));
    const hits = (presence) => index.query((query) => query.term(words, { presence }));
    const withAll = hits(lunr.Query.presence.REQUIRED);
    const found = (withAll.length ? withAll : hits(lunr.Query.presence.OPTIONAL)).map((hit) => sections[hit.ref]);
    const isNamed = (section) => section.title.toLowerCase() === wanted.toLowerCase();
    return [...new Set([...sections.filter(isNamed), ...(words.length ? found : [])])];
  }

  function article({ location, title, text }, wanted) {
    const page = titles.get(location.split("#")[0]);
    const heading = element("h3");
    heading.append(element("a", { href: location, textContent: page === title ? title : `${title} (${page})` }));
    const start = Math.max(0, text.toLowerCase().indexOf(wanted.toLowerCase()) - 60);
    const from = start && text.indexOf(" ", start) + 1;
    const excerpt = `${from ? "…" : ""}${text.slice(from, from + 200)}${text.length > from + 200 ? "…" : ""}`;
    const shown = element("article");
    shown.append(heading, element("p", { textContent: excerpt }));
    return shown;
  }

  function show() {
    const wanted = input.value.trim();
    const found = find(wanted).slice(0, 40).map((section) => article(section, wanted));
    results.replaceChildren(...(found.length || !wanted ? found : [results.dataset.noResultsText]));
  }

  input.value ||= new URLSearchParams(location.search).get("q") ?? "";
  input.addEventListener("input", show);
  show();
})();
