// Requests to the console's server. A refusal is thrown, with its message.

const SILENT = "The console does not answer. Look at the window in which it was started; " +
  "Esc in the participant's window still stops a replay.";

async function ask(path, query, options) {
  const response = await fetch(`/api/${path}?${new URLSearchParams(query)}`, options).catch(() => {
    throw new Error(SILENT);
  });
  if (!response.ok) throw new Error((await response.json()).problem ?? response.statusText);
  return response;
}

export const get = async (path, query = {}) => (await ask(path, query)).json();

export const post = async (path, body = {}) =>
  (await ask(path, {}, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) })).json();

export const upload = async (path, query, file) => (await ask(path, query, { method: "PUT", body: file })).json();

/** Null if there is no picture just now. */
export async function picture(path, query = {}) {
  const response = await ask(path, query);
  return response.status === 204 ? null : response.blob();
}
