import { createContext } from "preact";
import type { Announcement, Contract, Subnet } from "../../schemas.ts";

/** What is read for every view. */
export interface Shared {
  subnet: Subnet;
  contracts: readonly Contract[];
  announcements: readonly Announcement[];
  /** Whether the page already says that it cannot update, so that no section need repeat it. */
  isOffline: boolean;
}

export const SharedContext = createContext<Shared>(undefined as never);
