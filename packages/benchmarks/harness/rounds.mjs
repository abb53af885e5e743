/**
 * Takes one sample of each contestant in turn, starting with another each round, so that whatever disturbs the machine
 * meets them all. `whoStays` gives those that take part in a round. Resolves to the samples of each.
 */
export async function interleave(contestants, sample, rounds, whoStays = () => contestants) {
  const samples = Object.fromEntries(contestants.map((contestant) => [contestant, []]));
  for (let round = 0; round < rounds; round++) {
    const staying = whoStays(round);
    for (let turn = 0; turn < staying.length; turn++) {
      const contestant = staying[(round + turn) % staying.length];
      samples[contestant].push(await sample(contestant));
    }
  }
  return samples;
}
