// Talks to the preview's server, and passes files to and from the user.
"use strict";

const TOKEN = new URLSearchParams(location.search).get("token");

/** The server's own message, for options or a file that it cannot take. */
class Refusal extends Error {}

/** A later change has made the answer useless. */
class Outdated extends Error {}

async function ask(action, { query = {}, message, file, signal } = {}) {
  const address = `${action}?${new URLSearchParams({ ...query, token: TOKEN })}`;
  const body = file ?? (message && JSON.stringify(message));
  let response;
  try {
    response = await fetch(address, { method: body ? "POST" : "GET", body, signal });
  } catch {
    if (signal?.aborted) throw new Outdated();
    throw new Error("The preview has stopped. Start it again from the command line.");
  }
  if (response.status === 409) throw new Outdated();
  if (response.status === 400) throw new Refusal((await response.json()).error);
  if (!response.ok) throw new Error(`The server failed, with status ${response.status}.`);
  return response;
}

async function upload(purpose, file) {
  return (await ask("upload", { query: { for: purpose, name: file.name }, file })).json();
}

/** Calls `take` with the file that the user picks. */
function chooseFile(take) {
  const chooser = document.getElementById("chooser");
  chooser.value = "";
  chooser.onchange = () => chooser.files.length && take(chooser.files[0]);
  chooser.click();
}

async function saveAs(response, usualName) {
  const disposition = response.headers.get("content-disposition") ?? "";
  const [, encoded, plain] = /filename\*=utf-8''(.*)|filename="(.*)"/.exec(disposition) ?? [];
  const link = document.createElement("a");
  link.download = encoded ? decodeURIComponent(encoded) : (plain ?? usualName);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
