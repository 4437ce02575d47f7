/** Text that a built-in format cannot revive. The message goes to the client, so it says why and quotes nothing. */
export class Misfit extends Error {}
