export const times = (length, make) => Array.from({ length }, (_, i) => make(i));

export const chunksOf = (items, size) =>
  times(Math.ceil(items.length / size), (i) => items.slice(i * size, (i + 1) * size));
