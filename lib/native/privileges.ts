import fs from "node:fs";
import { IoError, UsageError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { cString, LIBC, openLibrary, readInt32, systemError } from "./ffi.ts";

// Offsets in `struct passwd`.
const UID = 16;
const GID = 20;

/** A user that this process can become. */
export interface User {
  readonly uid: number;
  readonly gid: number;
  /** Takes the user's groups and id for good, on every thread. */
  become(): void;
}

export function findUser(name: string): User {
  // glibc's wrappers, unlike the system calls, change every thread of the process.
  const libc = openLibrary(LIBC, {
    getpwnam: [["buffer"], "pointer"],
    initgroups: [["buffer", "u32"], "i32"],
    setresgid: [["u32", "u32", "u32"], "i32"],
    setresuid: [["u32", "u32", "u32"], "i32"],
  });
  const entry = libc.getpwnam(cString(name));
  if (entry === 0) throw new UsageError(`there is no user ${quote(name)}`);
  const uid = readInt32(entry + UID) >>> 0;
  const gid = readInt32(entry + GID) >>> 0;
  return {
    uid,
    gid,
    become() {
      const isAlready = uid !== 0 && process.getuid!() === uid && process.geteuid!() === uid;
      if (isAlready) return;
      const hasFailed = libc.initgroups(cString(name), gid) !== 0 ||
        libc.setresgid(gid, gid, gid) !== 0 || libc.setresuid(uid, uid, uid) !== 0;
      if (hasFailed) throw new IoError(`become ${name}, which takes root`, systemError());
      if (threadUids().some((other) => other !== uid)) {
        throw new IoError(`become ${name}`, "a thread has kept its old user");
      }
    },
  };
}

/** The effective user of each thread, where `/proc` tells. */
function threadUids(): number[] {
  const tasks = fs.existsSync("/proc/self/task") ? fs.readdirSync("/proc/self/task") : [];
  return tasks.flatMap((task) => {
    try {
      const status = fs.readFileSync(`/proc/self/task/${task}/status`, "latin1");
      return [Number(/^Uid:\s+\d+\s+(\d+)/m.exec(status)![1])];
    } catch {
      return []; // The thread has ended.
    }
  });
}
