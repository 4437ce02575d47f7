// Finds the formats in a request schema that may not be revived, so that the plugin can warn about them.
import { describingParts, type Condition } from '../condition/condition.js'
import { Reachability } from '../condition/reachability.js'

/** A path at which the handler may get text although the schema has a format. */
export interface UnrevivedFormat {
  /** The path of the value, as in `/items/*`. */
  path: string
  keyword: string
  reference?: string | undefined
}

const suspects = new Reachability(({ blindSpot, array }) => (blindSpot ?? array?.contains) !== undefined)

/** Lists each case once, by its shortest path. `formats` tells which conditions lead to a format. */
export function findUnrevivedFormats (root: Condition, formats: Reachability): UnrevivedFormat[] {
  const unrevived: UnrevivedFormat[] = []
  // Iterating a Map also visits what is added meanwhile.
  const paths = new Map([[root, '']])
  for (const [condition, path] of paths) {
    if (!suspects.from(condition)) continue

    const { blindSpot, array } = condition
    if (blindSpot !== undefined && mayHideFormat(condition, root, formats)) {
      unrevived.push({ path, keyword: blindSpot.keyword, reference: blindSpot.reference })
    }
    if (array?.contains !== undefined && formats.from(array.contains.condition)) {
      unrevived.push({ path, keyword: 'contains' })
    }

    for (const { condition: part, key } of describingParts(condition)) {
      if (!paths.has(part)) paths.set(part, key === undefined ? path : `${path}/${key}`)
    }
  }
  return unrevived
}

/** A dynamic reference leads to its static target, or to a schema that was entered on the way from the root. */
function mayHideFormat ({ blindSpot }: Condition, root: Condition, formats: Reachability): boolean {
  if (blindSpot!.staticTarget === undefined) return true
  return formats.from(root) || formats.from(blindSpot!.staticTarget() ?? root)
}
