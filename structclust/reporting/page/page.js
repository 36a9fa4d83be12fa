// Draws the plots and tables. Users' text reaches the tables only as text nodes.
"use strict";

const FIRST_ROWS = 12;
const MORE_ROWS = 100;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function plotSettings(filename) {
  return {
    displaylogo: false,
    showTips: false,
    // Named one by one, so that no button that needs a network comes along.
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { filename, scale: 2, width: null, height: null },
  };
}

async function drawPlot(section, { data, layout }) {
  const plot = section.querySelector(".plot");
  // Copies, since Plotly writes the zoom and the selection into them.
  await Plotly.newPlot(plot, structuredClone(data), structuredClone(layout), {
    responsive: true,
    ...plotSettings(section.id),
  });
  section.querySelector("input")?.addEventListener("input", (event) => highlight(plot, event.target.value));
}

function highlight(plot, query) {
  const wanted = query.trim().toLowerCase();
  const selectedpoints = plot.data.map(({ customdata }) =>
    wanted && customdata ? customdata.flatMap((name, i) => (name.toLowerCase().includes(wanted) ? [i] : [])) : null,
  );
  Plotly.restyle(plot, { selectedpoints, "selected.marker.size": 18 });
}

function formatter(values) {
  if (!values.some((value) => typeof value === "number")) return null;
  const digits = values.every((value) => value === null || Number.isInteger(value)) ? 0 : 3;
  return new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function drawTable(section, { columns, colours }) {
  const [input, body, status, more] = ["input", "tbody", ".status span", ".status button"].map((selector) =>
    section.querySelector(selector),
  );
  const formats = columns.map(([, values]) => formatter(values));
  const classes = formats.map((format) => ({ className: format ? "number" : "" }));
  const rows = colours.map((colour, i) => {
    const cells = columns.map(([, values]) => values[i]);
    // Only ids and names are searched: a query for cluster 12 should not find every size of 12.
    return {
      colour,
      cells,
      text: cells
        .filter((cell) => typeof cell === "string")
        .join("\n")
        .toLowerCase(),
    };
  });
  let limit = FIRST_ROWS;

  function tableRow({ colour, cells }) {
    const texts = cells.map((cell, i) => (cell === null ? "" : (formats[i]?.format(cell) ?? cell)));
    const [kind] = columns[0];
    if (texts[0] && ["Cluster", "Vertex"].includes(kind)) {
      const onclick = () => section.dispatchEvent(new CustomEvent("open", { bubbles: true, detail: [kind, cells[0]] }));
      texts[0] = element("button", { type: "button", className: "opens", onclick }, cells[0]);
    }
    const row = element("tr", {}, ...texts.map((text, i) => element("td", classes[i], text)));
    if (colour) row.firstChild.prepend(element("span", { className: "dot", style: `background: ${colour}` }));
    return row;
  }

  function show() {
    const wanted = input.value.trim().toLowerCase();
    const found = rows.filter((row) => row.text.includes(wanted));
    const exact = (row) => Boolean(wanted) && row.text.split(/\n|, /).includes(wanted);
    found.sort((a, b) => exact(b) - exact(a));
    body.replaceChildren(...found.slice(0, limit).map(tableRow));
    const [shown, all] = [body.children.length, found.length].map((number) => number.toLocaleString("en"));
    status.textContent = found.length ? `${shown} of ${all}` : "Nothing in this table matches.";
    more.hidden = found.length <= limit;
  }

  function sortBy(column, heading) {
    const before = heading.getAttribute("aria-sort");
    const falling = before ? before === "ascending" : Boolean(formats[column]);
    const compare = formats[column] ? (a, b) => a - b : collator.compare;
    rows.sort((a, b) => (falling ? -1 : 1) * compare(a.cells[column], b.cells[column]));
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", falling ? "descending" : "ascending");
    show();
  }

  const headings = columns.map(([name], i) =>
    element("th", classes[i], element("button", { type: "button", onclick: () => sortBy(i, headings[i]) }, name)),
  );
  section.querySelector("thead").append(element("tr", {}, ...headings));
  input.addEventListener("input", () => {
    limit = FIRST_ROWS;
    show();
  });
  more.addEventListener("click", () => {
    limit += MORE_ROWS;
    show();
  });
  show();
}

async function drawPanels({ figures, tables }) {
  for (const [name, table] of Object.entries(tables)) drawTable(document.getElementById(name), table);
  for (const [name, figure] of Object.entries(figures)) await drawPlot(document.getElementById(name), figure);
}

function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// The markup was escaped when the page was written, like the rest of it.
async function showLevel([markup, content]) {
  const [main, top] = [document.querySelector("main"), scrollY];
  // Without its height the page would jump to the top while the plots are drawn.
  main.style.minHeight = `${main.offsetHeight}px`;
  for (const plot of document.querySelectorAll(".plot")) Plotly.purge(plot);
  for (const [id, html] of Object.entries(markup)) document.getElementById(id).innerHTML = html;
  await drawPanels(content);
  main.style.minHeight = "";
  scrollTo(0, top);
}

async function drawPage(content) {
  const markup = Object.fromEntries(["figures", "panels"].map((id) => [id, document.getElementById(id).innerHTML]));
  const buttons = [...document.querySelectorAll("nav button")];
  const atlas = new Atlas(await unpack(document.getElementById("atlas").textContent));
  const explorer = new Explorer(document.getElementById("explorer"), atlas, content.palette, content.level);
  let [wanted, drawing] = [content.level, explorer.show().then(() => drawPanels(content))];

  // One level at a time, and only the last that was asked for.
  function switchTo(level) {
    if (level === wanted) return;
    wanted = level;
    for (const button of buttons) button.setAttribute("aria-pressed", +button.value === level);
    const packed = content.levels[level];
    whenDrawn(
      drawing.then(async () => level === wanted && showLevel(packed ? await unpack(packed) : [markup, content])),
    );
  }

  function whenDrawn(work) {
    delete document.body.dataset.ready;
    drawing = work;
    work.then(() => work === drawing && (document.body.dataset.ready = "true"));
  }

  whenDrawn(drawing);
  explorer.onLevel = switchTo;
  for (const button of buttons) {
    button.addEventListener("click", () => {
      switchTo(+button.value);
      location.assign(`#level/${button.value}`);
    });
  }
  document.addEventListener("open", ({ detail }) => explorer.open(...detail, wanted));
}

drawPage(JSON.parse(document.getElementById("content").textContent));
