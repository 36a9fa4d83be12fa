"""The matching of clusters from its rules, on dicts from id to cluster or None."""


def members(labels):
    groups = {}
    for id, cluster in labels.items():
        if cluster is not None:
            groups.setdefault(cluster, set()).add(id)
    return groups


def changes(old, new):
    """Rows of (cluster, previous, shared, event), with today's clusters under the names that `new` gives."""
    olds, news = members(old), members(new)

    def most_shared(group, among):
        touching = [name for name in among if group & among[name]]
        return min(touching, key=lambda n: (-len(group & among[n]), min(group & among[n])), default=None)

    heirs = {previous: most_shared(group, news) for previous, group in olds.items()}
    rows, kept = [], set()
    for cluster, group in news.items():
        largest = most_shared(group, olds)
        offers = {
            previous: each
            for previous, each in olds.items()
            if heirs[previous] == cluster
            and (previous == largest or 2 * len(group & each) > min(len(group), len(each)))
        }
        taken = most_shared(group, offers)
        if taken is not None:
            kept.add(taken)
            rows.append((cluster, taken, len(group & olds[taken]), "continued"))
        if largest not in (None, taken) and 2 * len(group & olds[largest]) > len(group):
            rows.append((cluster, largest, len(group & olds[largest]), "split"))
        elif taken is None:
            rows.append((cluster, None, 0, "born"))
    for previous in olds.keys() - kept:
        shared = len(olds[previous] & news.get(heirs[previous], set()))
        merged = 2 * shared > len(olds[previous])
        rows.append((heirs[previous], previous, shared, "merged") if merged else (None, previous, 0, "ended"))
    return rows
