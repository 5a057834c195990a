const ADDRESS_BITS = 32;

export function toNumber(address: string): number {
  return address.split(".").reduce((sum, part) => sum * 256 + Number(part), 0);
}

export function maskOf(prefix: number): string {
  const bits = 2 ** ADDRESS_BITS - 2 ** (ADDRESS_BITS - prefix);
  return [24, 16, 8, 0].map((shift) => bits >>> shift & 0xff).join(".");
}

/** -1 for a text that is no mask. */
export function prefixOf(mask: string): number {
  return Array.from({ length: ADDRESS_BITS + 1 }, (_, prefix) => maskOf(prefix)).indexOf(mask);
}

/** The subnet's own address and its broadcast address. */
export function subnetOf(address: string, mask: string): { first: number; last: number } {
  const size = 2 ** ADDRESS_BITS - toNumber(mask);
  const first = toNumber(address) - toNumber(address) % size;
  return { first, last: first + size - 1 };
}
