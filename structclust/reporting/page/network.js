// Lays out a few hundred discs and their links, and has Plotly draw them. The same input gives the same picture.
"use strict";

const MARGIN = 26;
const INK = "#1c2330";
const LETTER = 6.4;

// Plotly reads tags in its text.
function literal(text) {
  return text.replace(/[&<>$]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

function inkOn(colour) {
  const [red, green, blue] = channels(colour);
  return 0.3 * red + 0.59 * green + 0.11 * blue > 150 ? INK : "white";
}

// Discs repel, links pull, and gravity keeps what is not linked in sight.
function settle(nodes, links) {
  const strengths = nodes.map(() => 0);
  for (const { source, target, weight } of links)
    for (const end of [source, target]) strengths[end] += Math.sqrt(weight);
  nodes.forEach((node, at) =>
    Object.assign(node, { x: Math.sqrt(at) * Math.cos(2.4 * at), y: Math.sqrt(at) * Math.sin(2.4 * at) }),
  );
  const meanRadius = nodes.reduce((sum, node) => sum + node.radius, 0) / nodes.length;
  for (let heat = 1; heat > 0; heat -= 1 / 250) {
    for (const node of nodes) [node.dx, node.dy] = [-0.25 * node.x, -0.45 * node.y];
    forPairs(nodes, (a, b, x, y) => push(a, b, x, y, (a.radius + b.radius) / meanRadius / 2 / (x * x + y * y + 0.01)));
    for (const { source, target, weight } of links) {
      const [a, b] = [nodes[source], nodes[target]];
      push(
        a,
        b,
        a.x - b.x,
        a.y - b.y,
        (-2.5 * Math.sqrt(weight)) / (Math.min(strengths[source], strengths[target]) || 1),
      );
    }
    for (const node of nodes) {
      const step = Math.min(0.15, (heat * heat * Math.sqrt(nodes.length)) / 4 / (Math.hypot(node.dx, node.dy) + 1e-9));
      [node.x, node.y] = [node.x + step * node.dx, node.y + step * node.dy];
    }
  }
}

function forPairs(nodes, act) {
  nodes.forEach((a, at) => {
    for (let other = 0; other < at; other++) act(a, nodes[other], a.x - nodes[other].x, a.y - nodes[other].y);
  });
}

function push(a, b, x, y, force) {
  a.dx += force * x;
  a.dy += force * y;
  b.dx -= force * x;
  b.dy -= force * y;
}

// Into pixels, with room between the discs.
function fit(nodes, sides, gap) {
  const largest = Math.max(...nodes.map((node) => node.radius));
  for (const [axis, side] of Object.entries(sides)) {
    const [low, high] = [Math.min, Math.max].map((pick) => pick(...nodes.map((node) => node[axis])));
    const scale = Math.min(260, (side - 2 * MARGIN - largest) / (high - low + 1e-9));
    for (const node of nodes) node[axis] = side / 2 + (node[axis] - (low + high) / 2) * scale;
  }
  for (let round = 0; round < 80; round++) {
    for (const node of nodes) node.dx = node.dy = 0;
    forPairs(nodes, (a, b, x, y) =>
      push(a, b, x, y, Math.max(0, (a.radius + b.radius + gap) / (Math.hypot(x, y) + 1e-6) - 1) / 3),
    );
    for (const node of nodes) {
      const inside = (value, side) => Math.max(node.radius + MARGIN, Math.min(side - node.radius - MARGIN, value));
      [node.x, node.y] = [inside(node.x + node.dx, sides.x), inside(node.y + node.dy, sides.y)];
    }
  }
}

// Discs without any link would squeeze the others, so they stand apart, in a row at the bottom.
function place(nodes, links, width, height) {
  const linked = new Set(links.flatMap(({ source, target }) => [nodes[source], nodes[target]]));
  const free = nodes.filter((node) => !linked.has(node));
  const apart = linked.size ? free : [];
  const room = apart.length && 2 * Math.max(...apart.map((node) => node.radius)) + MARGIN;
  settle(nodes, links);
  fit(
    linked.size ? [...linked] : free,
    { x: width, y: height - room },
    Math.min(26, 190 / Math.sqrt(nodes.length + 1) - 6),
  );
  for (const node of linked) node.y += room;
  apart.forEach((node, at) => Object.assign(node, { x: (width * (at + 0.5)) / apart.length, y: (room + MARGIN) / 2 }));
}

// In the disc if there is room, else under it, and not at all where it would cover something.
function captions(nodes, width) {
  const taken = [];
  return nodes.flatMap((node) => {
    const text = shortened(node.name, 22);
    const reach = (LETTER * text.length) / 2;
    const y = reach < node.radius - 1 ? node.y : node.y - node.radius - 8;
    const covers = (other) => Math.abs(other.x - node.x) < other.reach + reach && Math.abs(other.y - y) < 13;
    const hides = (other) =>
      other !== node && Math.hypot(Math.max(0, Math.abs(other.x - node.x) - reach), other.y - y) < other.radius + 2;
    if (!node.ringed && (taken.length >= 60 || taken.some(covers) || nodes.some(hides))) return [];
    taken.push({ x: node.x, y, reach });
    return {
      x: Math.max(reach, Math.min(width - reach, node.x)),
      y,
      text: literal(text),
      ink: y === node.y ? inkOn(node.colour) : INK,
    };
  });
}

function lineTraces(nodes, links) {
  const heaviest = links.reduce((most, link) => Math.max(most, link.weight), 0) || 1;
  const [thinnest, thickest] = links[0]?.tip
    ? [1, Math.min(9, 1 + Math.max(...links.map(({ edges }) => edges)))]
    : links.length > 600
      ? [0.4, 0.4]
      : [0.8, 1];
  const widths = grouped(links.map(({ weight }) => Math.round(8 * Math.sqrt(weight / heaviest))));
  return Array.from({ length: 9 }, (_, step) => {
    const along = (axis) =>
      widths(step).flatMap((at) => [nodes[links[at].source][axis], nodes[links[at].target][axis], null]);
    const line = { width: thinnest + ((thickest - thinnest) * step) / 8, color: "rgba(105,118,140,0.42)" };
    return { mode: "lines", x: along("x"), y: along("y"), line, hoverinfo: "skip" };
  });
}

function tips(items) {
  const hovertext = items.map(({ tip: [title, ...lines] }) =>
    [`<b>${literal(title)}</b>`, ...lines.filter(Boolean).map(literal)].join("<br>"),
  );
  return { hoverinfo: "text", hovertext };
}

// A node has `name`, `size`, `colour`, `tip` and `href`. A link has `source`, `target`, `weight` and perhaps `tip`.
async function drawNetwork(plot, nodes, links, { filled, largest }) {
  const [width, height] = [plot.clientWidth, plot.clientHeight];
  const unit = Math.sqrt((filled * width * height) / Math.PI / nodes.reduce((sum, node) => sum + node.size, 0));
  const scale = Math.min(unit, largest / Math.sqrt(Math.max(...nodes.map((node) => node.size))));
  for (const node of nodes) node.radius = Math.max(4, scale * Math.sqrt(node.size));
  place(nodes, links, width, height);
  const column = (items, key) => items.map((item) => item[key]);
  const [told, named] = [links.filter((link) => link.tip), captions(nodes, width)];
  const middles = (axis) => told.map(({ source, target }) => (nodes[source][axis] + nodes[target][axis]) / 2);
  const marker = {
    size: nodes.map((node) => 2 * node.radius),
    color: column(nodes, "colour"),
    opacity: 1,
    line: {
      color: nodes.map((node) => (node.ringed ? INK : "white")),
      width: nodes.map((node) => (node.ringed ? 3 : 1.2)),
    },
  };
  const traces = [
    ...lineTraces(nodes, links),
    { mode: "markers", x: middles("x"), y: middles("y"), marker: { size: 5, opacity: 0 }, ...tips(told) },
    {
      mode: "markers",
      name: "nodes",
      x: column(nodes, "x"),
      y: column(nodes, "y"),
      customdata: column(nodes, "href"),
      marker,
      ...tips(nodes),
    },
    { mode: "text", x: column(named, "x"), y: column(named, "y"), text: column(named, "text"), hoverinfo: "skip" },
  ];
  traces.at(-1).textfont = { size: 11, color: column(named, "ink") };
  const layout = {
    xaxis: { visible: false, range: [0, width] },
    yaxis: { visible: false, range: [0, height] },
    margin: { l: 0, r: 0, t: 0, b: 0 },
    font: { family: getComputedStyle(plot).fontFamily },
    hoverlabel: { bgcolor: "white", bordercolor: "#a9b1bf", align: "left", font: { color: INK } },
    hovermode: "closest",
    showlegend: false,
    width,
    height,
  };
  await Plotly.newPlot(plot, traces, layout, plotSettings("map"));
  plot.on("plotly_hover", ({ points }) => plot.classList.toggle("pointing", Boolean(points[0].customdata)));
  plot.on("plotly_unhover", () => plot.classList.remove("pointing"));
  plot.on("plotly_click", ({ points }) => points[0].customdata && location.assign(points[0].customdata));
}
