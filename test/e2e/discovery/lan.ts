// A switch and machines on it, made of network namespaces. No packet can leave them, and root is not needed.
import { Program, run } from "../../support/program.ts";

const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

/** A namespace lasts as long as the process that made it. `enter` is the words that run a command inside. */
async function namespace(stack, ...unshare) {
  const holder = stack.use(new Program([...unshare, "sh", "-c", "echo ready; exec sleep 600"]));
  await holder.until(() => holder.stdout.includes("ready"));
  const enter = [
    "nsenter",
    "--preserve-credentials",
    "--user",
    "--net",
    "--target",
    `${holder.pid}`,
    "env",
    `PATH=${PATH}`,
  ];
  const shell = async (script) => {
    const { code, stdout, stderr } = await run([...enter, "sh", "-ec", script]);
    if (code !== 0) throw new Error(`${script}\n${stderr}`);
    return stdout;
  };
  return { pid: holder.pid, enter, shell };
}

export async function makeLan() {
  const stack = new AsyncDisposableStack();
  const hub = await namespace(stack, "unshare", "--user", "--map-root-user", "--net");
  await hub.shell("ip link add name switch type bridge; ip link set switch up");
  let count = 0;
  return {
    /** A machine with one interface, lab0, and no route beyond its own subnet. */
    async machine(cidr) {
      const machine = await namespace(stack, ...hub.enter, "unshare", "--net");
      const mac = `02:00:00:00:00:0${++count}`;
      await hub.shell(`
        ip link add name port${count} type veth peer name lab0 address ${mac} netns ${machine.pid}
        ip link set port${count} master switch up`);
      await machine.shell(`
        for name in all lab0; do
          file=/proc/sys/net/ipv4/conf/$name/rp_filter
          grep -q 0 $file || echo 0 > $file
        done
        ip link set lo up; ip address add ${cidr} dev lab0; ip link set lab0 up
        until ip link show lab0 | grep -q 'state UP'; do sleep 0.05; done`);
      await hub.shell(`until bridge link show dev port${count} | grep -q forwarding; do sleep 0.05; done`);
      return { ...machine, mac, start: (...command) => stack.use(new Program([...machine.enter, ...command])) };
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}
