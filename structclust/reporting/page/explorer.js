// The explorer: a map, and beside it what is known of the level, cluster or vertex that the address names.
// Users' text reaches the page only as text nodes.
"use strict";

const FIRST_LISTED = 6;
const MOST_FOUND = 8;

const link = (href, text, className = "") => element("a", { href, className }, text);
const muted = (text) => element("span", { className: "muted" }, text);
const dot = (colour) => element("span", { className: "dot", style: `background: ${colour}` });
const vertexCount = (number) => counted(number, "vertex", "vertices");

function facts(pairs) {
  const known = pairs.filter(([, value]) => value != null);
  return element("dl", {}, ...known.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
}

// A heading and a list that grows on demand, or nothing if there are no items.
function listing(name, title, items, row, first = FIRST_LISTED) {
  if (!items.length) return "";
  const [list, more] = [element("ul", {}), element("button", { type: "button", className: "more" }, "Show more")];
  const extend = (count) => {
    const start = list.children.length;
    list.append(...items.slice(start, start + count).map((item) => element("li", {}, ...row(item))));
    more.hidden = list.children.length >= items.length;
  };
  more.onclick = () => extend(50);
  extend(first);
  return element("div", { className: `listing ${name}` }, element("h4", {}, title), list, more);
}

function traitRow({ attribute, value, share, count, known, marked, share_elsewhere, mean, mean_elsewhere }) {
  const against = (other, form) => (other === null ? "" : `, against ${form(other)} elsewhere`);
  const lines = [
    (marked || mean === null) &&
      `${whole(count)} of ${whole(known)} (${percent(share)})${against(share_elsewhere, percent)}`,
    mean !== null && `mean ${figure(mean)}${against(mean_elsewhere, figure)}`,
  ];
  const name = element("b", {}, marked || mean === null ? `${attribute.name} ${value}` : attribute.name);
  return [
    element("div", {}, name, ...lines.filter(Boolean).map((line) => element("div", { className: "muted" }, line))),
  ];
}

class Explorer {
  constructor(section, atlas, palette, level) {
    Object.assign(this, {
      section,
      atlas,
      level,
      opening: level,
      maps: new Maps(atlas, palette),
      drawing: Promise.resolve(),
    });
    this.part("holds").textContent = atlas.holds;
    this.part("back").onclick = () => history.back();
    const [input, choice] = ["input", "select"].map((tag) => section.querySelector(tag));
    input.oninput = input.onfocus = () => this.suggest(input.value.trim());
    input.onkeydown = ({ key }) =>
      key === "Enter" ? this.part("found").querySelector("a")?.click() : key === "Escape" && this.suggest("");
    document.addEventListener("click", ({ target }) => target !== input && this.suggest(""));
    choice.append(
      ...atlas.attributes.map(({ name }) => element("option", {}, shortened(name, 30))),
      element("option", {}, "cluster"),
    );
    choice.parentNode.hidden = !atlas.attributes.length;
    choice.onchange = () => {
      this.maps.attribute = atlas.attributes[choice.selectedIndex];
      this.show();
    };
    addEventListener("hashchange", () => {
      this.part("back").disabled = false;
      this.show();
    });
    addEventListener("resize", () => this.width !== this.part("map").clientWidth && this.show());
  }

  part(name) {
    return this.section.querySelector(`.${name}`);
  }

  // One drawing at a time, and each of what the address says by then.
  show() {
    this.width = this.part("map").clientWidth;
    return (this.drawing = this.drawing.then(() => this.draw(location.hash)));
  }

  async draw(address) {
    const { trail, details, views, view } = this.scene(...address.slice(1).split("/"));
    const chosen = views[view] ? view : Object.keys(views)[0];
    const { caption, nodes, links, style } = views[chosen]?.() ?? { caption: "There is nothing to draw.", nodes: [] };
    const base = address.split("/").slice(0, 3).join("/");
    const tabs = Object.keys(views).map((name) => link(`${base}/${name}`, name, name === chosen ? "chosen" : ""));
    const top = this.atlas.levels[this.level].name;
    this.part("trail").replaceChildren(link(`#level/${this.level}`, top ? `Level ${top}` : "All clusters"), ...trail);
    this.part("tabs").replaceChildren(...(tabs.length > 1 ? tabs : []));
    this.part("caption").textContent = caption;
    this.part("legend").replaceChildren(
      ...this.maps.legend().map(([colour, text]) => element("span", {}, dot(colour), text)),
    );
    this.part("details").replaceChildren(...details);
    this.part("details").scrollTop = 0;
    Plotly.purge(this.part("map"));
    if (nodes.length) await drawNetwork(this.part("map"), nodes, links, style);
    this.section.dataset.shown = address;
  }

  scene(kind, first, second, view) {
    const { levels, vertices } = this.atlas;
    if (kind === "cluster" && levels[+first]?.ids[+second] !== undefined)
      return { ...this.ofCluster([+first, +second]), view };
    if (kind === "vertex" && vertices.ids[+first] !== undefined) return this.ofVertex(+first);
    this.level = kind === "level" && levels[+first] ? +first : this.opening;
    this.onLevel?.(this.level);
    return this.ofLevel(this.level);
  }

  clusterRow(cluster, note = whole(this.atlas.size(cluster))) {
    const name = element(
      "div",
      {},
      link(clusterLink(cluster), shortened(this.atlas.id(cluster), 40)),
      " ",
      muted(shortened(this.atlas.nickname(cluster, 2), 60)),
    );
    return [dot(this.maps.clusterColour(cluster)), name, element("span", { className: "note" }, note)];
  }

  vertexRow(vertex, level) {
    const name = element("div", {}, link(vertexLink(vertex), shortened(this.atlas.vertexName(vertex), 60)));
    return [
      dot(this.maps.vertexColour(vertex, level)),
      name,
      element("span", { className: "note" }, counted(this.atlas.vertices.degrees[vertex], "edge")),
    ];
  }

  // The clusters that a reader would open, from the top map down to this one.
  trail(cluster) {
    const { atlas } = this;
    const steps = [];
    for (const each of atlas.lineage(cluster).reverse()) {
      const wanted = steps.length ? atlas.parts(steps.at(-1)).level : this.level;
      if (each[0] === wanted || each === cluster) steps.push(each);
    }
    return steps.map((each) =>
      link(clusterLink(each), `${shortened(atlas.id(each), 24)} (${whole(atlas.size(each))})`),
    );
  }

  mapOf(clusters, total, noun, ringed) {
    const map = this.maps.ofClusters(clusters, ringed);
    const which =
      map.nodes.length < total
        ? `${map.nodes.length} of ${counted(total, noun)}, starting from the largest`
        : counted(total, noun);
    const lines = this.atlas.levels[0].links
      ? `Lines are the strongest links, and wider for more ${this.atlas.weighted ? "weight" : "edges"}.`
      : "To see their links, make the report with --edges.";
    const linked = new Set(map.links.flatMap(({ source, target }) => [source, target])).size;
    const apart = linked && linked < map.nodes.length ? " The bottom row has no link to the others." : "";
    return { ...map, caption: `${which}. ${lines}${apart} Click a disc to open it.` };
  }

  ofLevel(level) {
    const { name, ids, total } = this.atlas.levels[level];
    const clusters = ids.map((_, number) => [level, number]);
    const details = [
      element("h3", {}, counted(total, "cluster") + (name ? ` at level ${name}` : "")),
      listing("clusters", "The largest, with their sizes", clusters, (cluster) => this.clusterRow(cluster), 18),
    ];
    return { trail: [], details, views: total ? { Clusters: () => this.mapOf(clusters, total, "cluster") } : {} };
  }

  ofCluster(cluster) {
    const { atlas, maps } = this;
    const [[level, number], size] = [cluster, atlas.size(cluster)];
    const { name, inside, boundary, drawn, allLinks } = atlas.levels[level];
    const [parts, links, members, traits] = [
      atlas.parts(cluster),
      atlas.links(cluster),
      atlas.members(cluster),
      atlas.traits(cluster),
    ];
    const [colouring, above] = [parts.level ?? level, atlas.lineage(cluster).find((each) => atlas.size(each) > size)];
    const ofAll = (held, total) => (held < total ? `${whole(held)} of ${whole(total)} are in this page` : whole(total));
    const details = [
      element("h3", {}, `Cluster ${shortened(atlas.id(cluster), 80)}`),
      facts([
        ["Level", name],
        ["Size", vertexCount(size)],
        [
          "Edges",
          inside && `${whole(inside[number])} inside` + (boundary ? `, ${whole(boundary[number])} leaving` : ""),
        ],
        [
          "Part of",
          above && link(clusterLink(above), `${shortened(atlas.id(above), 40)} (${whole(atlas.size(above))})`),
        ],
      ]),
      listing(
        "traits",
        "Marked by",
        traits.filter((trait) => trait.marked),
        traitRow,
        3,
      ),
      listing(
        "usual",
        "Not marked by",
        traits.filter((trait) => !trait.marked),
        traitRow,
        2,
      ),
      listing("central", "Central members", atlas.central(cluster), (vertex) => this.vertexRow(vertex, colouring)),
      listing(
        "parts",
        `Parts at level ${parts.level}: ${ofAll(parts.held.length, parts.total)}`,
        parts.held,
        (part) => this.clusterRow(part),
        5,
      ),
      listing(
        "neighbours",
        allLinks ? "Neighbours" : "Strongest links",
        links,
        (each) => this.clusterRow(each.other, maps.strength(each)),
        5,
      ),
      listing("members", `Members: ${ofAll(members.length, size)}`, members, (vertex) =>
        this.vertexRow(vertex, colouring),
      ),
    ];
    const vertices = () => ({
      ...maps.ofVertices(members, colouring),
      caption: `Its ${vertexCount(size)} and the edges between them. Click a vertex to open it.`,
    });
    const neighbours = () => {
      const hint =
        atlas.edges || size > 300 ? "" : " To see the vertices of a small cluster, make the report with --edges.";
      const map = this.mapOf(
        [cluster, ...links.slice(0, 20).map(({ other }) => other)],
        links.length + 1,
        "cluster",
        cluster,
      );
      return { ...map, caption: `This cluster, ringed, and ${counted(map.nodes.length - 1, "neighbour")}.${hint}` };
    };
    const views = {
      ...(drawn[number] && size <= 40 && { Vertices: vertices }),
      ...(parts.held.length > 1 && { Parts: () => this.mapOf(parts.held, parts.total, "part") }),
      ...(drawn[number] && { Vertices: vertices }),
      Neighbours: neighbours,
    };
    return { trail: this.trail(cluster), details, views };
  }

  ofVertex(vertex) {
    const { atlas, maps } = this;
    const { ids, degrees, roles, confidence, labels } = atlas.vertices;
    const clusters = atlas.clustersOf(vertex);
    const around = atlas
      .edgesWhere((source, target) => source === vertex || target === vertex)
      .map(({ source, target }) => source + target - vertex)
      .sort((a, b) => degrees[b] - degrees[a] || a - b);
    const valueOf = ({ values, codes, numbers }) => (values ? values[codes[vertex]] : numbers[vertex]?.toString());
    const levelOf = ([level]) => (atlas.levels[level].name ? `level ${atlas.levels[level].name} · ` : "");
    const held =
      around.length < degrees[vertex] ? `: ${whole(around.length)} of ${whole(degrees[vertex])} are in this page` : "";
    const details = [
      element("h3", {}, `Vertex ${atlas.vertexName(vertex)}`),
      facts([
        ["Id", labels?.[vertex] ? ids[vertex] : null],
        ["Role", roles.values[roles.codes[vertex]]],
        ["Confidence", confidence && (confidence[vertex] / 100).toFixed(2)],
        ["Neighbours", whole(degrees[vertex])],
        ...atlas.attributes.map((attribute) => [shortened(attribute.name, 24), valueOf(attribute)]),
      ]),
      listing(
        "clusters",
        "Its clusters",
        clusters,
        (cluster) => this.clusterRow(cluster, levelOf(cluster) + whole(atlas.size(cluster))),
        14,
      ),
      listing("neighbours", `Neighbours${held}`, around, (other) => this.vertexRow(other, this.level)),
    ];
    const drawn = Math.min(around.length, MOST_EGO);
    const ego = () => ({
      ...maps.ofVertices([vertex, ...around.slice(0, MOST_EGO)], this.level, vertex),
      caption: `This vertex, ringed, and ${drawn < degrees[vertex] ? `${drawn} of ` : ""}its ${counted(degrees[vertex], "neighbour")}.`,
    });
    const views =
      around.length || !clusters.length
        ? { Neighbours: ego }
        : { Cluster: this.ofCluster(clusters[0]).views.Neighbours };
    return {
      trail: [...this.trail(atlas.home(vertex)), link(vertexLink(vertex), shortened(atlas.vertexName(vertex), 24))],
      details,
      views,
    };
  }

  suggest(query) {
    const { atlas, level } = this;
    const vertices = query ? atlas.search(query, MOST_FOUND) : [];
    const matches = (cluster) =>
      atlas.id(cluster) === query || atlas.nickname(cluster, 3).toLowerCase().includes(query.toLowerCase());
    const clusters = query
      ? atlas.levels[level].ids
          .slice(0, 5000)
          .map((_, number) => [level, number])
          .filter(matches)
      : [];
    const rows = [
      ...vertices.map((vertex) => this.vertexRow(vertex, level)),
      ...clusters.slice(0, 4).map((cluster) => this.clusterRow(cluster, `cluster of ${whole(atlas.size(cluster))}`)),
    ];
    if (query && !rows.length) rows.push([muted(`Nothing matches. ${atlas.holds}`)]);
    this.part("found").replaceChildren(...rows.map((row) => element("li", {}, ...row)));
  }

  // From a table of the page, which shows ids cut to 80 letters.
  open(kind, id, level) {
    const ids = kind === "Vertex" ? this.atlas.vertices.ids : this.atlas.levels[level].ids;
    const number = ids.findIndex((each) => shortened(each, 80) === id);
    if (number >= 0) location.assign(kind === "Vertex" ? vertexLink(number) : clusterLink([level, number]));
    else this.suggest(id);
    this.section.scrollIntoView();
  }
}
