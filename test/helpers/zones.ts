/** Runs the rest of a test in another time zone. */
export function moveTo (t, zone) {
  const { TZ } = process.env
  process.env.TZ = zone
  t.teardown(() => {
    if (TZ === undefined) delete process.env.TZ
    else process.env.TZ = TZ
  })
}
