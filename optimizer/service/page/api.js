// Calls to the service.

export class Refusal extends Error {
  constructor(faults, status) {
    super(faults[0].msg);
    this.faults = faults;
    this.status = status;
  }
}

export const refusal = (msg, status) => new Refusal([{ loc: [], msg }], status);

export async function call(path, options) {
  let answer, text;
  try {
    answer = await fetch(path, options);
    text = await answer.text();
  } catch {
    throw refusal("The server does not answer. Check that it is running, and try again.");
  }
  // Leaving for the sign-in page would lose the edits.
  if (answer.status === 401) throw refusal("You are signed out. Sign in from another tab, and try again.", 401);
  const body = text && answer.headers.get("content-type")?.includes("json") ? JSON.parse(text) : null;
  if (answer.ok) return body;
  throw body?.detail ? new Refusal(body.detail, answer.status) : refusal(`The server answered ${answer.status}.`, answer.status);
}

export function post(path, request, files = []) {
  const body = new FormData();
  body.append("request", JSON.stringify(request));
  for (const file of files) body.append("files", file);
  return call(path, { method: "POST", body });
}
