/** Options for a test that a stall of the machine can spoil, because the product rightly treats it as a silent line. */
export const UNLESS_STALLED = { retry: 2 };
