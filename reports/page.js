"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const pageRows = 50;

// Text only ever enters the page through append, so it stays text.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const button = (onclick, ...children) => element("button", { type: "button", onclick }, ...children);
const valueAt = (column, row) => column.Values[column.Values.length === 1 ? 0 : row];
const fillFacts = (list, facts) => list.replaceChildren(...facts.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));

function runValue(name, run) {
  const column = data.Tables[data.Runs].Columns.find((column) => column.Name === name);
  return column ? valueAt(column, run) : "-";
}

function describeRun(run, open) {
  const of = (name) => runValue(name, run);
  const failed = of("status") === "failed";
  const parameters = data.Parameters.find((experiment) => experiment.Name === of("experiment")).Parameters;
  const facts = element("dl", { className: "facts" });
  fillFacts(facts, [
    ["key", element("code", {}, of("key"))],
    ["recompute it", element("code", {}, `istate verify --key ${of("key").slice(0, 16)}`)],
    ...["evaluations", "steps", "seconds", "error"].map((name) => [name, of(name)]),
    ...parameters.map((parameter) => [parameter.Path, parameter.Column ? of(parameter.Column) : parameter.Value]),
  ].filter(([, value]) => value !== "-"));
  const outcome = failed ? "failed" : `eta ${of("eta")}, stopped: ${of("stop")}`;
  const summary = element("summary", { className: failed ? "failed" : "" }, `${of("experiment")}, cell ${of("cell")}, seed ${of("seed")}: ${outcome}`);
  return element("details", { open }, summary, facts);
}

function showRuns(all) {
  const dialog = document.querySelector("dialog");
  const runs = all.filter((run) => run < data.Tables[data.Runs].Rows).slice(0, 200);
  const heading = runs.length < all.length ? `The first ${runs.length} of ${all.length} runs` : runs.length === 1 ? "1 run" : `${runs.length} runs`;
  dialog.querySelector("div").replaceChildren(
    element("h3", {}, heading),
    element("p", { className: "note" }, "Run the command in the folder where the spec was run."),
    ...runs.map((run, i) => describeRun(run, i === 0)));
  dialog.showModal();
}

function compareBy(column, direction) {
  return (a, b) => {
    const [x, y] = [valueAt(column, a), valueAt(column, b)];
    if (x === "-" || y === "-") return (x === "-") - (y === "-");
    return direction * (column.Numeric ? x - y : x.localeCompare(y));
  };
}

function setUpTable(holder) {
  const id = Number(holder.dataset.table);
  const table = data.Tables[id];
  if (table.Rows === 0) return;
  const columns = table.Columns.filter((column) => !column.Hidden);
  const order = Array.from({ length: table.Rows }, (_, row) => row);
  const filter = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows", oninput: () => draw(pageRows) });
  const count = element("span", { className: "note", role: "status" });
  const more = button(() => draw(4 * holder.querySelectorAll("tbody tr").length), "Show more");

  function drawRow(row) {
    const open = () => showRuns(id === data.Runs ? [row] : table.Runs[row]);
    const traceable = id === data.Runs || table.Runs;
    return element("tr", traceable ? { className: "traceable", onclick: open } : {}, ...columns.map((column, i) => {
      const text = valueAt(column, row);
      const verdict = ["verdict", "status"].includes(column.Name) && ["matches", "higher", "lower", "failed"].includes(text);
      const className = column.Name === "failed" && text !== "0" ? "number failed" : column.Numeric ? "number" : verdict ? text : "";
      const marks = i === 0 && table.Marks ? [element("sup", {}, table.Marks[row])] : [];
      return element("td", { className }, i === 0 && traceable ? button(null, text) : text, ...marks);
    }));
  }

  function draw(limit) {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const has = (row, word) => table.Columns.some((column) => valueAt(column, row).toLowerCase().includes(word) && (column.Name !== "key" || word.length > 5));
    const rows = order.filter((row) => words.every((word) => has(row, word)));
    holder.querySelector("tbody").replaceChildren(...rows.slice(0, limit).map(drawRow));
    count.textContent = `${Math.min(limit, rows.length)} of ${table.Rows} rows`;
    more.hidden = rows.length <= limit;
  }

  const headings = [...holder.querySelectorAll("th")];
  headings.forEach((heading, i) => {
    const sort = button(() => {
      const ascending = heading.ariaSort !== "ascending";
      headings.forEach((other) => (other.ariaSort = null));
      heading.ariaSort = ascending ? "ascending" : "descending";
      order.sort(compareBy(columns[i], ascending ? 1 : -1));
      draw(pageRows);
    }, columns[i].Heading ?? columns[i].Name.replaceAll("_", "_\u200b")); // A long heading may break.
    sort.title = columns[i].Meaning;
    heading.replaceChildren(sort);
  });
  holder.querySelector(".scroll").before(element("div", { className: "controls" }, filter, count, more));
  draw(pageRows);
}

function setUpChoice(holder) {
  const options = [...holder.children];
  const buttons = options.map((option, i) => button(() => choose(i), option.dataset.option));
  function choose(chosen) {
    options.forEach((option, i) => {
      option.hidden = i !== chosen;
      buttons[i].ariaPressed = i === chosen;
    });
  }
  holder.append(element("div", { className: "controls note" }, "By", ...buttons));
  choose(0);
}

function setUpPlayer(holder) {
  const steps = data.Episodes[holder.dataset.episode];
  const [slider, play, floor] = ["input", "[data-play]", "svg"].map((selector) => holder.querySelector(selector));
  const robots = floor ? steps[0].map(() => floor.insertBefore(document.createElementNS(floor.namespaceURI, "path"), floor.querySelector("text"))) : [];
  let timer = null;

  function show(step) {
    slider.value = step;
    const agents = steps[slider.valueAsNumber];
    robots.forEach((robot, i) => {
      const { X, Y, Heading } = agents[i];
      robot.setAttribute("class", "robot");
      robot.setAttribute("d", X < 0 ? "" : Heading < 0 ? "M-10 0a10 10 0 0 0 20 0a10 10 0 0 0 -20 0" : "M0 -13L11 11L0 6L-11 11z");
      robot.setAttribute("transform", `translate(${X} ${Y}) rotate(${90 * Heading})`);
    });
    const each = (field) => agents.map((agent) => agent[field]).join(" and ");
    const hasStates = steps.some((step) => step[0].State !== "-"); // A simulator tells of none.
    fillFacts(holder.querySelector(".now"), [
      ["Step", slider.value], ...hasStates ? [["State", agents[0].State]] : [], ["Sees", each("Observation")],
      ["I-state", each("IState")], ["Does", each("Action")], ["Reward", agents[0].Reward],
    ]);
  }

  play.onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => show((slider.valueAsNumber + 1) % steps.length), 400);
    play.textContent = timer ? "Pause" : "Play";
  };
  slider.max = steps.length - 1;
  slider.oninput = () => show(slider.valueAsNumber);
  holder.querySelectorAll("[data-move]").forEach((move) => (move.onclick = () => show(slider.valueAsNumber + Number(move.dataset.move))));
  show(0);
}

document.querySelectorAll("[data-table]").forEach(setUpTable);
document.querySelectorAll(".choice").forEach(setUpChoice);
document.querySelectorAll(".player").forEach(setUpPlayer);
