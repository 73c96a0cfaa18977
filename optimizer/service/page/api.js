// Calls to the service.

export class Refusal extends Error {
  constructor(faults, status) {
    super(faults[0].msg);
    this.faults = faults;
    this.status = status;
  }
}

export const refusal = (msg, status) => new Refusal([{ loc: [], msg }], status);

// The answer's JSON, or a File where the answer is a download.
export async function call(path, options) {
  let answer, content, isJson;
  try {
    answer = await fetch(path, options);
    isJson = answer.headers.get("content-type")?.includes("json");
    content = await (isJson ? answer.text() : answer.blob());
  } catch {
    throw refusal("The server does not answer. Check that it is running, and try again.");
  }
  // Leaving for the sign-in page would lose the edits.
  if (answer.status === 401) throw refusal("You are signed out. Sign in from another tab, and try again.", 401);
  const body = isJson && content ? JSON.parse(content) : null;
  const fileName = answer.headers.get("content-disposition")?.match(/filename="(.+)"/)?.[1];
  if (answer.ok) return fileName && !isJson ? new File([content], fileName) : body;
  throw body?.detail ? new Refusal(body.detail, answer.status) : refusal(`The server answered ${answer.status}.`, answer.status);
}

export function post(path, request, files = []) {
  const body = new FormData();
  body.append("request", JSON.stringify(request));
  for (const file of files) body.append("files", file);
  return call(path, { method: "POST", body });
}

const kept = new Map();

// For what does not change while the server runs. A failure is not kept.
export function listing(path) {
  if (!kept.has(path)) {
    kept.set(path, call(path));
    kept.get(path).catch(() => kept.delete(path));
  }
  return kept.get(path);
}
