export function median (numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1]
}

/** One table row. Each round's speed is divided by the peer's in the same round, so that drift cancels out. */
export function compare ({ work, peer }, ourSpeeds, peerSpeeds) {
  const ratios = ourSpeeds.map((speed, round) => speed / peerSpeeds[round]).sort((a, b) => a - b)
  const quartiles = [ratios[ratios.length >> 2], ratios.at(-1 - (ratios.length >> 2))]
  return [work, peer, `${median(ratios).toFixed(2)} (${quartiles.map((ratio) => ratio.toFixed(2)).join('–')})`]
}

export const COMPARISON_HEADINGS = ['Work', 'Peer', 'Ratio']

export function printTable (headings, rows) {
  for (const cells of [headings, headings.map(() => '---'), ...rows]) console.log(`| ${cells.join(' | ')} |`)
  console.log()
}
