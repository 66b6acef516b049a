import { extname } from "node:path";
import { InputError } from "./errors.ts";

/** The bundler defines it. */
declare const IS_SINGLE_FILE: boolean | undefined;

/** The single file, surety.mjs, has no native code, no database driver and no second file to run in a thread. */
export function assertWholePackage(needed: "the local chain" | "the index"): void {
  if (typeof IS_SINGLE_FILE === "undefined" || !IS_SINGLE_FILE) return;
  throw new InputError(`This needs ${needed}, which the single file surety.mjs leaves out.`, {
    code: "NotInstalled",
    hint: "Install the package tao-surety, with `npm install --global` and its tarball or git URL, and run `surety`.",
  });
}

/**
 * The file that a thread runs. In the source and in the bundle alike, it is beside the module that starts it.
 * @param name Every `src/…/NAME-worker.ts` is an entry of the bundle.
 */
export function workerFile(name: `${string}-worker`, besideUrl: string): URL {
  return new URL(`./${name}${extname(besideUrl)}`, besideUrl);
}
