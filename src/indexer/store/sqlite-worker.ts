// The thread that holds a writable SQLite connection. It answers each query in turn, and closes on `null`.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { type Query, SqliteConnection } from "./sqlite-connection.ts";

const port = parentPort as MessagePort;
let connection: SqliteConnection | undefined;

port.on("message", (query: Query | null) => {
  if (query === null) {
    connection?.close();
    port.close();
    return;
  }
  try {
    connection ??= new SqliteConnection(workerData);
    port.postMessage({ result: connection.execute(query) });
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    port.postMessage({ error: { message, code } });
  }
});
