/** For how long a cookie holds, in seconds. */
export interface AgeSettings {
  lifetime: number
  /** By how much its time may lie in the future. */
  clockSkew: number
}

/** Why a cookie gives no session. The reason holds nothing of the cookie. */
export interface Refusal {
  refusal: string
}

export function nowInSeconds (): number {
  return Math.floor(Date.now() / 1000)
}

/** Refuses a cookie that was made at `seconds`, if that is too long ago or yet to come. */
export function refuseByAge (seconds: number, { lifetime, clockSkew }: AgeSettings): Refusal | undefined {
  const age = nowInSeconds() - seconds
  if (age > lifetime) return { refusal: 'it has expired' }
  return age < -clockSkew ? { refusal: 'it was signed in the future' } : undefined
}
