interface Arrow<V> {
  readonly before: V;
  readonly after: V;
}

/** The edges that lie on a cycle, by Tarjan's method. A chain of rows may be too long for recursion. */
export function edgesOnCycles<V, E extends Arrow<V>>(incoming: ReadonlyMap<V, ReadonlySet<E>>): E[] {
  const order = new Map<V, number>();
  const component = new Map<V, number>();
  const unassigned: V[] = [];
  const path: { readonly vertex: V; readonly edges: Iterator<E>; lowest: number }[] = [];
  const enter = (vertex: V): void => {
    path.push({ vertex, edges: (incoming.get(vertex) ?? []).values(), lowest: order.size });
    order.set(vertex, order.size);
    unassigned.push(vertex);
  };
  for (const root of incoming.keys()) {
    if (!order.has(root)) enter(root);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const next = step.edges.next();
      if (!next.done) {
        const { before } = next.value;
        if (!order.has(before)) enter(before);
        else if (!component.has(before)) step.lowest = Math.min(step.lowest, order.get(before)!);
        continue;
      }
      path.pop();
      const outer = path.at(-1);
      if (outer) outer.lowest = Math.min(outer.lowest, step.lowest);
      if (step.lowest === order.get(step.vertex))
        for (const vertex of unassigned.splice(unassigned.lastIndexOf(step.vertex))) component.set(vertex, step.lowest);
    }
  }
  const all = [...incoming.values()].flatMap((edges) => [...edges]);
  return all.filter(({ before, after }) => component.get(before) === component.get(after));
}
