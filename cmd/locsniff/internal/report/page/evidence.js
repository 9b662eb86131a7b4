// What to hand on for the selection: its frames, a Wireshark display filter, and a locsniff command.

/** How much of the capture a command takes in before and after the selection. */
const CONTEXT = 30 * SECOND;
const MOST_USERS_IN_COMMAND = 10;

/** Text to copy, with a button for that. Lines break between its words, and not at their hyphens. */
function copyable(selector, text, what) {
  const code = el("code", text.split(" ").map((word, i) => [i > 0 && " ", el("span", word)]));
  return el(selector, code, button("button", "Copy", () => copyText(code), `Copy ${what}`));
}

/** Where the clipboard is closed to the page, the text is left selected. */
function copyText(element) {
  getSelection().selectAllChildren(element);
  navigator.clipboard?.writeText(element.textContent).then(() => announce("Copied"), () => announce("Selected; copy it with the keyboard"));
}

const namesFiles = () => data.captures.length + data.files.length > 2;

/** A row's evidence, to follow another sentence: " Frames 12, 14." */
function framesSentence(table, i) {
  const frames = framesOf(table, i).map(({ file, number }) => (namesFiles() ? `${data.files[file]}:${number}` : number));
  return frames.length > 0 && ` ${frames.length > 1 ? "Frames" : "Frame"} ${someOf(frames, 8)}.`;
}

/** Frames as links to what the report has of them and as a display filter for each file, then the command that extracts the selection. */
function frameSection(frames, u = NONE) {
  const filters = groupsOf(frames.filter((frame) => frame.number), (frame) => frame.file).map((own) => {
    const { file } = own[0], numbers = [...new Set(own.map((frame) => frame.number))];
    return [
      el("div.frames", el("span.muted", numbers.length === 1 ? "Frame" : "Frames"),
        numbers.map((number) => link(String(number), u !== NONE && itemInFrame(u, { file, number }))),
        namesFiles() && el("span.muted", `of ${data.files[file]}`)),
      copyable("div.filter", numbers.length === 1 ? `frame.number == ${numbers[0]}` : `frame.number in {${numbers.join(", ")}}`, "the Wireshark display filter"),
    ];
  });
  return [filters, extractSection(state.selected)];
}

/** Quotes a word for a POSIX shell, which takes nothing between single quotes as special. Identities come from the capture. */
const quoted = (word) => (/^[\w@+:./-][\w@+:./=-]*$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`);

/** The users whom an item concerns. One with no name can't be asked for, nor one with a comma, at which --user splits. */
function namedUsersOf(item) {
  return usersOf(item).filter((u) => users[u].id && !users[u].id.includes(","));
}

/** From an item's start, or its earliest fix in evidence, to its end. */
function spanOf(item) {
  const [start, end] = periodOf(item) ?? [timeOf(item), timeOf(item)];
  const evidence = item.kind === "incident" ? [] : relatedFixes(item).map((i) => fixes.time[i]);
  return [Math.min(start, ...evidence), end];
}

/** A path that begins with a hyphen would be taken for a flag. */
const asPath = (file) => (file.startsWith("-") ? `./${file}` : file);
const flagged = (flag, files) => files.flatMap((file) => [flag, asPath(file)]);

/** A command that reads the report's captures again, for an item's users and time. */
function commandFor(name, item, ...more) {
  const stamp = (time) => new Date(Math.floor(time / SECOND) * 1000).toISOString().replace(".000", "");
  const [from, to] = spanOf(item);
  return [
    "locsniff", name, ...data.inputs.map(asPath), ...flagged("--keys", data.keys),
    ...namedUsersOf(item).slice(0, MOST_USERS_IN_COMMAND).flatMap((u) => ["--user", users[u].id]),
    "--since", stamp(from - CONTEXT), "--until", stamp(to + CONTEXT), ...more,
  ].map(quoted).join(" ");
}

/** Each item has a name of its own, so that one command doesn't replace the file of another: "unit7-20260528-140310-finding3.pcapng". */
function extractName(item, u) {
  const { day, clock } = wallClock(spanOf(item)[0]);
  const who = item.kind === "incident" ? "" : `${users[u].name.replace(/[^\w+]+/g, "_").slice(0, 40)}-`;
  return `${who}${day.replaceAll("-", "")}-${clock.replaceAll(":", "")}-${item.kind}${item.row + 1}.pcapng`;
}

/** The report names files without their folders, which would tell of its writer's machine. */
const whereToRun = (...more) => `Run it in a folder that holds ${new Intl.ListFormat("en-GB").format(new Set([...data.inputs, ...data.keys, ...more].slice(0, 6)))}.`;

function extractSection(item) {
  const named = namedUsersOf(item);
  if (!named.length) return null;
  return [
    el("p.muted", `The packets, for a ticket${named.length > MOST_USERS_IN_COMMAND ? `: those of the first ${MOST_USERS_IN_COMMAND} users` : ""}. ${whereToRun()}`),
    copyable("div.filter.command", commandFor("extract", item, "-o", extractName(item, named[0])), "the extract command"),
  ];
}
