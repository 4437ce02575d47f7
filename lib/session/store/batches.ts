/** Few enough that the last call of a batch is answered well within a store's timeout. */
const BATCH_SIZE = 100

/** Maps `items` through a call to the store, a batch at a time. */
export async function inBatches<Item, Result> (
  items: readonly Item[],
  call: (item: Item) => Promise<Result>
): Promise<Result[]> {
  const results: Result[] = []
  for (let start = 0; start < items.length; start += BATCH_SIZE) {
    const batch = items.slice(start, start + BATCH_SIZE)
    results.push(...await Promise.all(batch.map(call)))
  }
  return results
}
