import { compare, COMPARISON_HEADINGS, printTable } from './report.js'

const WARM_UP_ROUNDS = 4
const ROUNDS = 21
const SLICE_MS = 30

const scratch = Buffer.alloc(4_000_000)

/** Encodes `text` as UTF-8. A Buffer too large for Node's pool would come from malloc, whose cost swings by more than any contender's. */
export function toBytes (text) {
  return text.length < 1024 ? Buffer.from(text) : scratch.write(text)
}

/** Passes over `values` per millisecond. Batches double, so that reading the clock costs nothing. */
function measure (run, values) {
  // Otherwise one contender pays for collecting another's garbage.
  globalThis.gc()
  const start = performance.now()
  let passes = 0
  do {
    for (let batch = Math.min(passes + 1, 2048); batch > 0; batch--, passes++) for (const value of values) run(value)
  } while (performance.now() - start < SLICE_MS)
  return passes / (performance.now() - start)
}

/** Times `ours` against each of `peers` in interleaved rounds, and prints the ratios. An argument picks workloads by name. */
export function race (allWorkloads) {
  const workloads = allWorkloads.filter(({ work }) => new RegExp(process.argv[2] ?? '').test(work))
    .map((workload) => ({ ...workload, contenders: [workload.ours, ...Object.values(workload.peers)].map((run) => ({ run, speeds: [] })) }))
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { values, contenders } of workloads) {
      for (const { run, speeds } of round % 2 === 0 ? contenders : contenders.toReversed()) {
        const speed = measure(run, values)
        if (round >= 0) speeds.push(speed)
      }
    }
  }
  printTable(COMPARISON_HEADINGS, workloads.flatMap(({ work, peers, contenders: [ours, ...others] }) =>
    Object.keys(peers).map((peer, index) => compare({ work, peer }, ours.speeds, others[index].speeds))))
}
