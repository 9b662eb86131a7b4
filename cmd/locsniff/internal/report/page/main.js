// Starting the page: the header, the theme, and the keys that work everywhere.

let mapView, lanesView;

/** What the report was narrowed to when it was written, to follow a statement: " for unit7 in MCData from 15:08:30". */
function narrowedWords() {
  const { users: chosen, services, cells, since, until } = data.narrowed;
  const time = (at) => (at >= data.captureStart && at <= data.captureEnd ? shortTime(at) : `${wallClock(at).day} ${wallClock(at).clock}`);
  return [
    chosen && ` for ${users.length ? someOf(users.map((user) => user.name), 6) : `“${chosen}”`}`, services && ` in ${services.split(" ").map(serviceName).join(" and ")}`,
    cells && ` in cell ${cells}`, since && ` from ${time(since)}`, until && ` until ${time(until)}`,
  ].filter(Boolean).join("");
}

function startHeader() {
  const wholeSeconds = (time) => Math.floor(time / SECOND) * SECOND;
  fill(byId("subtitle"), [
    data.timed && timeSpan(data.start, data.end), data.timed && duration(data.end - data.start < MINUTE ? data.end - data.start : wholeSeconds(data.end) - wholeSeconds(data.start)), !isNarrowed() && !data.onlySums && plural(data.packets, "packet"),
  ].filter(Boolean).join(" · "));
  fill(byId("narrowed"), isNarrowed() && [`Only${narrowedWords()}.`, !data.onlySums && ` The capture runs from ${timeSpan(data.captureStart, data.captureEnd)}.`]);
  fill(byId("privacy"), data.tiles
    ? `The map's tiles come from ${new URL(data.tiles).host}, which learns which places you look at. Nothing else leaves this page.`
    : `This page makes no network request. ${basemap ? `Its map is embedded: ${basemap.credit}.` : "It has no base map; --basemap embeds one."}`);
  byId("help-open").addEventListener("click", () => byId("help").showModal());
}

function startTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = (dark) => {
    document.documentElement.dataset.theme = dark ? "dark" : "light";
    Object.assign(byId("theme"), { textContent: dark ? "Light" : "Dark", ariaLabel: dark ? "Light theme" : "Dark theme" });
    readTheme();
    changed("look");
  };
  system.addEventListener("change", () => apply(system.matches));
  byId("theme").addEventListener("click", () => apply(document.documentElement.dataset.theme !== "dark"));
  apply(system.matches);
}

function startKeys() {
  document.addEventListener("keydown", (event) => {
    if (byId("help").open || event.ctrlKey || event.metaKey || event.altKey) return;
    const typing = event.target === byId("search");
    if (event.key === "Escape" && state.selected && !typing) select(null);
    else if (event.key === "Escape" && isFiltered()) clearFilters();
    else if (event.key === "/" && !typing) byId("search").focus();
    else if (event.key === "?" && !typing) byId("help").showModal();
    else return;
    event.preventDefault();
  });
}

async function startPage() {
  await loadData();
  await loadBasemap();
  view = filterRows();
  byId("app").hidden = false;
  byId("app").classList.toggle("no-users", !users.length);
  byId("app").classList.toggle("only-sums", data.onlySums);
  // A reload may have kept the controls as they were left.
  byId("colour").value = state.colour;
  for (const box of document.querySelectorAll("[data-layer]")) box.checked = true;
  startHeader();
  startRecipients();
  startAnswer();
  startUsers();
  startLegends();
  watch(["users", "range", "look"], drawStory);
  mapView = new MapView();
  lanesView = new Lanes();
  new Brush();
  new Panels();
  watch(["users", "range", "findings", "look", "selection"], drawDetails);
  watch(["selection"], drawCallout);
  startSections();
  startPrinting();
  startKeys();
  startTheme();
  byId("loading").remove();
}

startPage().catch((error) => {
  byId("app").hidden = true;
  fill(byId("loading"), `The report could not be shown: ${error.message}. It needs a browser from 2023 or later, and a file that was not cut short.`);
  throw error;
});
