import { compare, COMPARISON_HEADINGS, pickWorkloads, printTable } from './report.js'

const WARM_UP_ROUNDS = 4
const ROUNDS = 21
const SLICE_MS = 30
const LARGEST_BATCH = 2048

const scratch = Buffer.alloc(4_000_000)

/**
 * Encodes `text` as UTF-8. A Buffer too large for Node's pool would come from malloc,
 * whose cost swings by more than any contender's.
 */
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
    const batch = Math.min(passes + 1, LARGEST_BATCH)
    for (let pass = 0; pass < batch; pass++) {
      for (const value of values) run(value)
    }
    passes += batch
  } while (performance.now() - start < SLICE_MS)
  return passes / (performance.now() - start)
}

/** Adds a workload's contenders, ours first, each with room for its speeds. */
function withContenders (workload) {
  const runs = [workload.ours, ...Object.values(workload.peers)]
  return { ...workload, contenders: runs.map((run) => ({ run, speeds: [] })) }
}

function tableRows ({ work, peers, contenders: [ours, ...others] }) {
  return Object.keys(peers).map((peer, index) => compare({ work, peer }, ours.speeds, others[index].speeds))
}

/** Times `ours` against each of `peers` in interleaved rounds, and prints the ratios. An argument picks workloads. */
export function race (allWorkloads) {
  const workloads = pickWorkloads(allWorkloads).map(withContenders)
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { values, contenders } of workloads) {
      const inTurn = round % 2 === 0 ? contenders : contenders.toReversed()
      for (const { run, speeds } of inTurn) {
        const speed = measure(run, values)
        if (round >= 0) speeds.push(speed)
      }
    }
  }
  printTable(COMPARISON_HEADINGS, workloads.flatMap(tableRows))
}
