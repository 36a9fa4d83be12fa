// Questions that the explorer asks of the page's data. A cluster is [level, number], and a vertex a number.
"use strict";

const SEVERAL = 6;

function once(make) {
  const made = new Map();
  return (key) => (made.has(key) ? made : made.set(key, make(key))).get(key);
}

// For each key, the positions at which it stands in any of the columns.
function grouped(...columns) {
  const groups = new Map();
  for (const column of columns) {
    column.forEach((key, at) => (groups.has(key) ? groups : groups.set(key, [])).get(key).push(at));
  }
  return (key) => groups.get(key) ?? [];
}

function shortened(text, most) {
  const letters = text.length > most ? [...text] : [];
  if (letters.length <= most) return text;
  return `${letters.slice(0, most / 2).join("")}…${letters.slice(1 - most / 2).join("")}`;
}

class Atlas {
  constructor(data) {
    Object.assign(this, data);
    const { levels, shared } = data;
    this.childrenAt = once((level) => grouped(levels[level - 1].parents));
    this.centralAt = once((level) => grouped(levels[level].central?.clusters ?? []));
    this.traitsAt = once((level) => grouped(levels[level].traits?.clusters ?? []));
    this.linksAt = once((level) => grouped(levels[level].links?.sources ?? [], levels[level].links?.targets ?? []));
    this.listingsOf = grouped(shared.vertices);
    this.codesOf = once((attribute) => new Map(attribute.values.map((value, code) => [value, code])));
  }

  id([level, number]) {
    return this.levels[level].ids[number];
  }

  size([level, number]) {
    return this.levels[level].sizes[number];
  }

  parent([level, number]) {
    const parent = this.levels[level].parents[number];
    return parent < 0 ? null : [level + 1, parent];
  }

  // The cluster itself and all that hold it, from the tightest up.
  lineage(cluster) {
    return cluster ? [cluster, ...this.lineage(this.parent(cluster))] : [];
  }

  // At the highest level below it that has several, so long as they are most of it. Two halves say little.
  // `total` counts those that the page lacks too.
  parts(cluster) {
    let parts = { held: [cluster], total: 1, level: cluster[0] };
    while (parts.level > 0 && parts.total < SEVERAL && parts.held.length === parts.total) {
      const held = parts.held
        .flatMap(([level, number]) => this.childrenAt(level)(number))
        .sort((a, b) => a - b)
        .map((child) => [parts.level - 1, child]);
      const total = parts.held.reduce((sum, [level, number]) => sum + this.levels[level].parts[number], 0);
      const covered = held.reduce((sum, part) => sum + this.size(part), 0) / this.size(cluster);
      if (parts.total > 1 && covered < 0.8) break;
      parts = { held, total, level: parts.level - 1 };
    }
    return parts.total === 1 && parts.held.some((part) => this.size(part) === this.size(cluster))
      ? { held: [], total: 0 }
      : parts;
  }

  // The strongest first.
  links([level, number]) {
    const { sources, targets, edges, weights } = this.levels[level].links ?? {};
    return this.linksAt(level)(number)
      .map((at) => ({
        other: [level, sources[at] + targets[at] - number],
        edges: edges[at],
        weight: weights?.[at] ?? edges[at],
      }))
      .sort((a, b) => b.weight - a.weight || a.other[1] - b.other[1]);
  }

  traits([level, number]) {
    const columns = Object.entries(this.levels[level].traits ?? {});
    return this.traitsAt(level)(number).map((at) => {
      const row = Object.fromEntries(columns.map(([name, column]) => [name, column[at]]));
      return { ...row, attribute: this.attributes[row.attributes], value: row.values, share: row.count / row.known };
    });
  }

  central([level, number]) {
    return this.centralAt(level)(number).map((at) => this.levels[level].central.vertices[at]);
  }

  // Those that the page holds, by falling degree.
  members([level, number]) {
    const { levels, homes, degrees } = this.vertices;
    const within = this.levels.map(({ ids }) => new Uint8Array(ids.length));
    within[level][number] = 1;
    for (let below = level - 1; below >= 0; below--) {
      this.levels[below].parents.forEach((parent, child) => (within[below][child] = within[below + 1][parent]));
    }
    const found = new Set(this.shared.vertices.filter((_, at) => this.shared.clusters[at] === number));
    homes.forEach((home, vertex) => home >= 0 && within[levels[vertex]][home] && found.add(vertex));
    return [...found].sort((a, b) => degrees[b] - degrees[a] || a - b);
  }

  home(vertex) {
    const { levels, homes } = this.vertices;
    return homes[vertex] < 0 ? null : [levels[vertex], homes[vertex]];
  }

  clustersOf(vertex) {
    const listings = this.listingsOf(vertex).map((at) => [0, this.shared.clusters[at]]);
    return listings.length ? listings : this.lineage(this.home(vertex));
  }

  vertexName(vertex) {
    return this.vertices.labels?.[vertex] || this.vertices.ids[vertex];
  }

  // What marks it out or, failing that, the label of its most central member.
  nickname(cluster, most = 1) {
    const marked = this.traits(cluster).filter((trait) => trait.marked);
    const words = marked.slice(0, most).map(({ attribute, value }) => `${attribute.name} ${value}`);
    return words.join(", ") || this.vertices.labels?.[this.central(cluster)[0]] || "";
  }

  // The edges that pass the test, as { source, target, weight }.
  edgesWhere(wanted) {
    const found = [];
    let at = 0;
    this.edges?.counts.forEach((count, source) => {
      for (const stop = at + count; at < stop; at++) {
        const target = this.edges.targets[at];
        if (wanted(source, target)) found.push({ source, target, weight: this.edges.weights?.[at] ?? 1 });
      }
    });
    return found;
  }

  // Whole names first, then those that begin so, then any that hold the text.
  search(query, most) {
    const [wanted, kinds] = [query.toLowerCase(), [[], [], [], []]];
    this.searched ??= [this.vertices.ids, this.vertices.labels ?? []].map((texts) => [
      texts,
      texts.map((text) => text?.toLowerCase()),
    ]);
    for (const [texts, lowered] of this.searched) {
      lowered.forEach((text, vertex) => {
        const at = text?.indexOf(wanted) ?? -1;
        const kind = at < 0 ? null : kinds[at ? 3 : text !== wanted ? 2 : texts[vertex] !== query ? 1 : 0];
        if (kind?.length < most) kind.push(vertex);
      });
    }
    return [...new Set(kinds.flat())].slice(0, most);
  }
}
