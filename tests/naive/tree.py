"""`tree`, `links` and `confidence` in plain pandas, from the edges and the table `levels`."""

import pandas as pd


def entries(edges):
    """Both directions of each edge, without loops and zero weights, and with the heaviest of repeats."""
    given = pd.DataFrame([(*edge, 1.0)[:3] for edge in edges], columns=["id", "far", "weight"])
    both = pd.concat([given, given.rename(columns={"id": "far", "far": "id"})])
    both = both[(both["id"] != both["far"]) & (both["weight"] > 0)]
    return both.groupby(["id", "far"], as_index=False)["weight"].max()


def _placed(edges, homes):
    found = entries(edges)
    found = found.assign(cluster=found["id"].map(homes), other=found["far"].map(homes))
    return found.assign(inside=(found["cluster"] == found["other"]).fillna(False).astype(bool))


def tree_and_links(edges, levels, most_central=5, most_links=10):
    """Sorted rows. Ties go to the smaller id, and among clusters to the smaller name."""
    tree, links, total = [], [], len(entries(edges))
    homes = [rows.set_index("id")["cluster"] for _, rows in levels.groupby("level")]
    for level, home in enumerate(homes):
        placed = _placed(edges, home)
        for cluster, members in home.groupby(home).groups.items():
            own = placed[placed["id"].isin(members)]
            inside, boundary = own[own["inside"]], int((~own["inside"]).sum())
            strength = inside.groupby("id")["weight"].sum()
            central = sorted(members, key=lambda member: (-strength.get(member, 0), member))[:most_central]
            parent = homes[level + 1][members[0]] if level + 1 < len(homes) else None
            conductance = boundary / max(min(len(own), total - len(own)), 1)
            tree.append(
                (level, cluster, parent, len(members), len(inside) // 2, boundary, conductance, central)
            )
            sums = own[~own["inside"]].groupby("other")["weight"].agg(["size", "sum"])
            strongest = sorted(sums.itertuples(), key=lambda link: (-link[2], link[0]))
            links += [(level, cluster, *link) for link in strongest[: min(most_links, len(members))]]
    return sorted(tree), sorted(links)


def confidence(edges, vertices):
    placed = _placed(edges, vertices.set_index("id")["cluster"])
    weights, kept = placed.groupby("id")["weight"], placed["weight"] * placed["inside"]
    share = kept.groupby(placed["id"]).sum() / weights.sum()
    sure = (kept * placed["far"].map(share)).groupby(placed["id"]).sum() / (
        weights.sum() + weights.mean() / 2
    )
    return sure.reindex(vertices["id"], fill_value=0).tolist()
