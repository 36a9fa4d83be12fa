// Which clusters or vertices a drawing has, with which links and in which colours.
"use strict";

const MAPPED = 60;
const MOST_EGO = 150;
const GREY = "#b9c0cc";

const whole = (number) => number.toLocaleString("en");
const counted = (number, noun, plural = `${noun}s`) => `${whole(number)} ${number === 1 ? noun : plural}`;
const figure = (number) =>
  number.toLocaleString("en", Math.abs(number) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
const clusterLink = ([level, number]) => `#cluster/${level}/${number}`;
const vertexLink = (vertex) => `#vertex/${vertex}`;

function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  return share > 0.99 && share < 1 ? ">99%" : `${+(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;
}

function blend(from, to, part) {
  const mixed = channels(from).map((value, at) => Math.round(value + part * (channels(to)[at] - value)));
  return `#${mixed.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}

class Maps {
  constructor(atlas, palette) {
    Object.assign(this, { atlas, palette, attribute: atlas.attributes[0] });
  }

  // Of a category's code, or of a number.
  shade(value) {
    const { values, low, high } = this.attribute;
    if (values) return this.palette[value] ?? GREY;
    return value == null
      ? GREY
      : blend("#fde9b8", "#a8326e", Math.max(0, Math.min(1, (value - low) / (high - low || 1))));
  }

  // The value that marks it out, or else its commonest. The colour pales as fewer members have it.
  clusterColour(cluster) {
    if (!this.attribute) return this.palette[cluster[1] % this.palette.length];
    const trait = this.atlas.traits(cluster).find(({ attribute }) => attribute === this.attribute);
    if (!trait || !this.attribute.values) return this.shade(trait?.mean);
    return blend("#ffffff", this.shade(this.atlas.codesOf(this.attribute).get(trait.value)), 0.3 + 0.7 * trait.share);
  }

  vertexColour(vertex, level) {
    if (this.attribute) return this.shade((this.attribute.codes ?? this.attribute.numbers)[vertex]);
    const home = this.atlas.lineage(this.atlas.home(vertex)).find((cluster) => cluster[0] === level);
    return home ? this.clusterColour(home) : GREY;
  }

  // Pairs of colour and meaning.
  legend() {
    const { values, low, high } = this.attribute ?? {};
    if (!this.attribute) return [];
    if (!values) return [low, high].map((end, at) => [this.shade(end), `${figure(end)} or ${at ? "more" : "less"}`]);
    const named = values.slice(0, this.palette.length).map((value, code) => [this.shade(code), shortened(value, 24)]);
    return values.length > named.length ? [...named, [GREY, "other"]] : named;
  }

  strength({ edges, weight }) {
    return (
      counted(edges, "edge") +
      (this.atlas.weighted && this.atlas.levels[0].links.weights ? `, weight ${figure(weight)}` : "")
    );
  }

  // The largest of these clusters, and those that join up any which would float free. Where that is most of
  // them, their neighbours say more than their sizes, and the map grows outward from the largest instead.
  chosen(clusters) {
    const [allowed, largest] = [new Map(clusters.map((cluster) => [cluster[1], cluster])), clusters.slice(0, MAPPED)];
    const around = (cluster) =>
      this.atlas.links(cluster).flatMap(({ other }) => (allowed.has(other[1]) ? [allowed.get(other[1])] : []));
    const floats = (cluster) => around(cluster).length && !around(cluster).some((other) => largest.includes(other));
    const floating = largest.filter(floats);
    if (floating.length < MAPPED / 3)
      return [...new Set([...largest, ...floating.map((cluster) => around(cluster)[0])])];
    const grown = new Set();
    for (const start of largest) {
      const reached = new Set([start]);
      for (const cluster of reached) {
        if (grown.add(cluster).size === MAPPED) return [...grown];
        for (const other of around(cluster).slice(0, 4)) reached.add(other);
      }
    }
    return [...grown];
  }

  ofClusters(clusters, ringed) {
    const { atlas } = this;
    const shown = this.chosen(clusters);
    const places = new Map(shown.map(([, number], place) => [number, place]));
    const links = shown.flatMap((cluster, source) =>
      atlas
        .links(cluster)
        .filter(({ other }) => places.get(other[1]) > source)
        .map((link) => ({
          source,
          target: places.get(link.other[1]),
          weight: link.weight,
          edges: link.edges,
          tip: [
            this.strength(link),
            `between ${shortened(atlas.id(cluster), 40)} and ${shortened(atlas.id(link.other), 40)}`,
          ],
        })),
    );
    const namesakes = grouped(shown.map((cluster) => atlas.nickname(cluster)));
    const name = (id, nickname) =>
      nickname && namesakes(nickname).length > 1 ? `${nickname} (${id})` : nickname || id;
    const nodes = shown.map((cluster) => ({
      name: name(atlas.id(cluster), atlas.nickname(cluster)),
      size: atlas.size(cluster),
      colour: this.clusterColour(cluster),
      ringed: cluster === ringed,
      href: clusterLink(cluster),
      tip: [
        `Cluster ${shortened(atlas.id(cluster), 60)}`,
        counted(atlas.size(cluster), "vertex", "vertices"),
        shortened(atlas.nickname(cluster, 3), 80),
      ],
    }));
    return { nodes, links: backbone(nodes.length, links, ringed ? 0 : -1), style: { filled: 0.14, largest: 64 } };
  }

  // Colours are those of the clusters at `level`, unless an attribute gives them.
  ofVertices(vertices, level, ringed) {
    const { atlas } = this;
    const places = new Map(vertices.map((vertex, place) => [vertex, place]));
    const links = atlas
      .edgesWhere((source, target) => places.has(source) && places.has(target))
      .map(({ source, target, weight }) => ({ source: places.get(source), target: places.get(target), weight }));
    const nodes = vertices.map((vertex) => ({
      name: atlas.vertexName(vertex),
      size: 1 + Math.sqrt(atlas.vertices.degrees[vertex]),
      colour: this.vertexColour(vertex, level),
      ringed: vertex === ringed,
      href: vertexLink(vertex),
      tip: [shortened(atlas.vertexName(vertex), 60), counted(atlas.vertices.degrees[vertex], "neighbour")],
    }));
    return { nodes, links, style: { filled: 0.045, largest: 15 } };
  }
}

// Of many links: each node's two strongest, all of `centre`, and whatever else keeps the map in one piece.
function backbone(count, links, centre) {
  if (links.length <= 2 * count) return links;
  const [pieces, seen] = [Array.from({ length: count }, (_, at) => at), new Array(count).fill(0)];
  const piece = (at) => (pieces[at] === at ? at : piece(pieces[at]));
  return links
    .sort((a, b) => b.weight - a.weight)
    .filter(({ source, target }) => {
      const joins = piece(source) !== piece(target);
      pieces[piece(source)] = piece(target);
      return Math.min(seen[source]++, seen[target]++) < 2 || joins || source === centre;
    });
}
