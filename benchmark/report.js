export function median (numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1]
}

/** One table row. Each round's speed is divided by the peer's in the same round, so that drift cancels out. */
export function compare ({ work, peer, target }, ourSpeeds, peerSpeeds) {
  const ratios = ourSpeeds.map((speed, round) => speed / peerSpeeds[round]).sort((a, b) => a - b)
  const quartiles = [ratios[ratios.length >> 2], ratios.at(-1 - (ratios.length >> 2))]
  const verdict = target === undefined ? '' : `${target}x${median(ratios) < target ? ', missed' : ''}`
  return [work, peer, `${median(ratios).toFixed(2)}x`, quartiles.map((ratio) => ratio.toFixed(2)).join(' to '), verdict]
}

export const COMPARISON_HEADINGS = ['Work', 'Peer', 'Median', 'Middle half', 'Target']

export function printTable (headings, rows) {
  for (const cells of [headings, headings.map(() => '---'), ...rows]) console.log(`| ${cells.join(' | ')} |`)
  console.log()
}
