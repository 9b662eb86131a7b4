// The sections below the first screen. Each can be printed by itself, to hand over.

/** content gives the section's elements for a width in pixels, and paper does so for print where that differs. topics says what makes it draw again. */
const SECTIONS = [
  { id: "drive", title: "Drive test", exists: () => drives.rows + verdicts.rows > 0, content: driveSection, topics: ["users", "range", "look"] },
  { id: "availability", title: "Availability", exists: () => total.rows + availabilityTests.rows > 0 || data.onlySums, content: availabilitySection, topics: ["look"] },
  { id: "conformance", title: "Conformance", exists: () => sheets.rows > 0, content: conformanceSection, paper: printedConformance, topics: ["look"] },
];

const presentSections = () => SECTIONS.filter((section) => section.exists());

function goTo(id) {
  byId(`${id}-pane`).scrollIntoView();
  focusOn(byId(`${id}-pane`));
}

function startSections() {
  for (const section of presentSections()) {
    const content = Object.assign(el(`div.section.${section.id}`), { id: section.id });
    const draw = perFrame(() => content.clientWidth && fill(content, section.content(content.clientWidth)));
    const title = el("div.section-title", el("h2", section.title), !data.onlySums && button("button", "Print this section", () => printOnly(section), `Print only: ${section.title}`));
    byId("app").append(Object.assign(el("section.pane", title, content), { id: `${section.id}-pane`, ariaLabel: section.title }));
    addEventListener("resize", draw);
    watch(section.topics, draw);
  }
  byId("truth-layer").hidden = !drives.rows;
  byId("holes-layer").hidden = !holes.rows && !sites.rows;
}
