import type { ReferenceProperty, RelationProperty } from '../../schema/mapping/properties';
import type { Layout } from '../loading/layout';

/** A property that holds other entities. */
export type LinkProperty = ReferenceProperty | RelationProperty;

/** What a query loads of an entity: the references that it joins and what it includes, each with a tree of its own. */
export interface IncludeTree {
  /** It was read from the same row as the entity that refers to it. */
  readonly isJoined: boolean;
  readonly branches: ReadonlyMap<string, IncludeTree>;
}

/** The part of a sequence's plan that says what it loads. */
export interface IncludePlan {
  readonly selection: { readonly layout: Layout };
  readonly includes: readonly { readonly property: LinkProperty; readonly plan: IncludePlan }[];
}

export const EMPTY_TREE: IncludeTree = { isJoined: false, branches: new Map() };

function covers(tree: IncludeTree, other: IncludeTree): boolean {
  if (tree === other) return true;
  if (other.isJoined && !tree.isJoined) return false;
  for (const [name, otherBranch] of other.branches) {
    const branch = tree.branches.get(name);
    if (!branch || !covers(branch, otherBranch)) return false;
  }
  return true;
}

/** Returns a tree with the branches of both. It is one of the two wherever that is enough. */
export function unionOf(first: IncludeTree | undefined, second: IncludeTree): IncludeTree {
  if (!first || covers(second, first)) return second;
  if (covers(first, second)) return first;
  const branches = new Map(first.branches);
  for (const [name, branch] of second.branches) branches.set(name, unionOf(branches.get(name), branch));
  return { isJoined: first.isJoined || second.isJoined, branches };
}

const layoutTrees = new WeakMap<Layout, IncludeTree>();

export function treeOfLayout(layout: Layout): IncludeTree {
  let tree = layoutTrees.get(layout);
  if (!tree) {
    const branches = new Map<string, IncludeTree>();
    for (const [{ name }, joined] of layout.joined) branches.set(name, { ...treeOfLayout(joined), isJoined: true });
    tree = { isJoined: false, branches };
    layoutTrees.set(layout, tree);
  }
  return tree;
}

export function treeOfPlan({ selection, includes }: IncludePlan): IncludeTree {
  let tree = treeOfLayout(selection.layout);
  for (const { property, plan } of includes) {
    const branch = treeOfPlan(plan);
    tree = unionOf(tree, { isJoined: false, branches: new Map([[property.name, branch]]) });
    // A member's reference back is the parent itself, so what is included through it is loaded on the parent.
    const backName = property.kind === 'relation' && !property.through ? property.link.property : undefined;
    const throughBack = backName === undefined ? undefined : branch.branches.get(backName);
    if (throughBack) tree = unionOf(tree, throughBack);
  }
  return tree;
}
