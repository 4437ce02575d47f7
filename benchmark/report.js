export const COMPARISON_HEADINGS = ['Work', 'Peer', 'Ratio']

/** The workloads whose name matches the pattern on the command line, or all of them. */
export function pickWorkloads (workloads) {
  const pattern = new RegExp(process.argv[2] ?? '')
  const picked = workloads.filter(({ work }) => pattern.test(work))
  if (picked.length > 0) return picked

  const names = new Set(workloads.map(({ work }) => work))
  throw new Error(`No workload matches ${pattern}. They are:\n${[...names].join('\n')}`)
}

export function median (numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1]
}

/** One table row. Each round's speed is divided by the peer's in the same round, so that drift cancels out. */
export function compare ({ work, peer }, ourSpeeds, peerSpeeds) {
  const ratios = ourSpeeds.map((speed, round) => speed / peerSpeeds[round]).sort((a, b) => a - b)
  const quarter = ratios.length >> 2
  const middleHalf = `${ratios[quarter].toFixed(2)}–${ratios.at(-1 - quarter).toFixed(2)}`
  return [work, peer, `${median(ratios).toFixed(2)} (${middleHalf})`]
}

export function printTable (headings, rows) {
  const rule = headings.map(() => '---')
  for (const cells of [headings, rule, ...rows]) console.log(`| ${cells.join(' | ')} |`)
  console.log()
}
