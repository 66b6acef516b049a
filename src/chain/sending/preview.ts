import type { Preview } from "./operation.ts";

/**
 * Runs a write's checks and its simulation, and signs nothing. Undefined means that it has nothing to do.
 * @example await previewOf((options) => client.slash(slashes, options))
 */
export async function previewOf<Item, From>(
  write: (options: { confirm(preview: Preview<Item, From>): never }) => Promise<unknown>,
): Promise<Preview<Item, From> | undefined> {
  let seen: Preview<Item, From> | undefined;
  const confirm = (preview: Preview<Item, From>): never => {
    seen = preview;
    throw new Error("Only a preview was asked for.");
  };
  await write({ confirm }).catch((error: unknown) => {
    if (seen === undefined) throw error;
  });
  return seen;
}
