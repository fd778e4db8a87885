// Uses the library as a program would, under whichever runtime runs this. Prints what worked.
import process from "node:process";

const [entry, udpPort, zmqPort, scratchFile] = process.argv.slice(2);
const { createMessage, Environment, openInput, openOutput, read } = await import(entry);
const message = createMessage("base:logline", { message: "hello" });

async function cross(from, to) {
  const input = await openInput(from, { count: 1 });
  const output = await openOutput(to);
  await output.write(message);
  await output.close();
  for await (const got of input) return got.get("message");
}

async function throughThreads() {
  const environment = await Environment.create({ threads: 2 });
  const large = createMessage("base:logline", { message: "x".repeat(1000) });
  const output = await openOutput(scratchFile, { environment, format: "json" });
  for (let i = 0; i < 30_000; i++) await output.write(large);
  await output.close();
  let count = 0;
  for await (const _ of read(scratchFile, { environment })) count++;
  await environment.close();
  return count;
}

const [udp, zmq] = [`udp:127.0.0.1/${udpPort}`, `zmq:tcp://127.0.0.1:${zmqPort},pushpull`];
console.log(JSON.stringify({
  threads: await throughThreads(),
  udp: await cross(udp, udp),
  zmq: await cross(zmq, zmq).catch((error) => error.message),
}));
