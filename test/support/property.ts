import fc from "fast-check";

/** Checks a property with a fixed seed. `npm run test:long` raises the number of runs. */
export function forAll(arbitraries, check, runs = 1000) {
  const numRuns = Number(process.env.RTUGATE_PROPERTY_RUNS ?? runs);
  fc.assert(fc.property(...arbitraries, (...values) => void check(...values)), { seed: 502, numRuns });
}
