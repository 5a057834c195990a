import { maskOf, prefixOf } from "./ipv4.ts";
import { type NetworkSettings, SPEEDS } from "./types.ts";

/** NetworkManager's property names, with their values as nmcli prints and takes them. */
export type Properties = Record<string, string>;

/** The connection profile of one network card. */
export interface Profile {
  device: string;
  uuid: string;
  wireless: boolean;
  properties: Properties;
}

const WIRED = "802-3-ethernet";

export function linkSection(wireless: boolean): string {
  return wireless ? "802-11-wireless" : WIRED;
}

function macProperty(wireless: boolean): string {
  return `${linkSection(wireless)}.cloned-mac-address`;
}

export function settingsOf({ properties, wireless }: Profile): NetworkSettings {
  const manual = properties["ipv4.method"] === "manual";
  const [, address = null, prefix] = (manual && /^([\d.]+)\/(\d+)/.exec(properties["ipv4.addresses"] ?? "")) || [];
  const mac = properties[macProperty(wireless)] ?? "";
  const speed = `${properties[`${WIRED}.speed`]}_${properties[`${WIRED}.duplex`]}`;
  return {
    mode: manual ? "static" : "dhcp",
    address,
    mask: prefix === undefined ? null : maskOf(Number(prefix)),
    gateway: (manual && properties["ipv4.gateway"]) || null,
    dns: properties["ipv4.dns"]?.match(/[^\s,]+/g) ?? [],
    mac: mac.includes(":") ? mac.toLowerCase() : null,
    speed: SPEEDS.find((choice) => choice === speed) ?? "auto",
  };
}

/** In groups that NetworkManager checks together, and that are therefore set together. */
function groupsOf({ mode, address, mask, gateway, dns, mac, speed }: NetworkSettings, wireless: boolean): Properties[] {
  const [mbps = "0", duplex = ""] = speed === "auto" ? [] : speed.split("_");
  const negotiate = speed === "auto" ? "yes" : "no";
  return [
    {
      "ipv4.method": mode === "static" ? "manual" : "auto",
      "ipv4.addresses": address && mask ? `${address}/${prefixOf(mask)}` : "",
      "ipv4.gateway": gateway ?? "",
    },
    { "ipv4.dns": dns.join(","), "ipv4.ignore-auto-dns": dns.length > 0 ? "yes" : "no" },
    { [macProperty(wireless)]: mac ?? "permanent" },
    { [`${WIRED}.auto-negotiate`]: negotiate, [`${WIRED}.speed`]: mbps, [`${WIRED}.duplex`]: duplex },
  ];
}

/** What to set, and what sets it back. The rest of the profile, which an administrator may have tuned, is left. */
export function difference(profile: Profile, wanted: NetworkSettings): { change: Properties; undo: Properties } {
  const present = groupsOf(settingsOf(profile), profile.wireless);
  const entries = groupsOf(wanted, profile.wireless)
    .flatMap((group, at) => Bun.deepEquals(group, present[at]) ? [] : Object.entries(group));
  const undo = Object.fromEntries(entries.map(([name]) => [name, profile.properties[name] ?? ""]));
  // NetworkManager's defaults mean "leave the card as it is", which could leave it with the MAC or speed on trial.
  const mac = macProperty(profile.wireless);
  if (undo[mac] === "" || undo[mac] === "preserve") undo[mac] = "permanent";
  if (undo[`${WIRED}.speed`] === "0") undo[`${WIRED}.auto-negotiate`] = "yes";
  return { change: Object.fromEntries(entries), undo };
}
