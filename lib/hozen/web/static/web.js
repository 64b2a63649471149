// Conveniences. Every page works without them.
"use strict";

// The server holds each reply for this long, unless the run ends. One that cannot must not be asked faster.
const POLL_MILLISECONDS = 500;

// The cookie has taken over from the key, which should not be copied along with the address.
function hideKey() {
  const address = new URL(location.href);
  if (!address.searchParams.has("key")) return;
  address.searchParams.delete("key");
  history.replaceState(null, "", address);
}

async function followRun(box) {
  const bar = box.querySelector("progress");
  const line = box.querySelector("[role=status]");
  const say = (text) => {
    if (line.textContent !== text) line.textContent = text; // a screen reader repeats every change
  };
  const pause = new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
  try {
    const run = await (await fetch(box.dataset.status)).json();
    if (!["waiting", "running"].includes(run.state)) return location.reload();
    if (run.total) Object.assign(bar, { max: run.total, value: run.done });
    document.querySelector(".state").textContent = run.label;
    say(run.text);
  } catch {
    say(box.dataset.lost);
  }
  pause.then(() => followRun(box));
}

// Files are read as soon as they are chosen, unless the server would refuse them and what was typed with them.
function readFiles(form, input) {
  const files = [...form.querySelectorAll("[type=file]")].flatMap((each) => [...each.files]);
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  const block = input.closest(".file");
  if (bytes > form.dataset.mostBytes || files.length > form.dataset.mostFiles) {
    input.value = "";
    block.querySelector("input + [role=alert]")?.remove();
    input.after(Object.assign(document.createElement("p"), {
      className: "field-error", role: "alert", textContent: form.dataset.tooLarge,
    }));
  } else if (input.files.length) {
    form.requestSubmit(block.querySelector("button"));
  }
}

// Where several columns may be chosen, there is always one more list.
function offerAnother(select) {
  const lists = select.closest("[data-another]");
  if (!lists || !select.value || select !== lists.lastElementChild) return;
  const another = select.cloneNode(true);
  another.removeAttribute("id");
  const label = lists.closest(".field").querySelector("label");
  another.ariaLabel = `${label.textContent} ${lists.children.length + 1}`;
  another.options[0].text = lists.dataset.another;
  another.value = "";
  lists.append(another);
}

function enhanceForm(form) {
  form.addEventListener("change", ({ target }) => {
    form.toggleAttribute("data-edited", true);
    if (target.type === "file") readFiles(form, target);
    else offerAnother(target);
  });

  // Enter presses the button that belongs to the field, and not always the form's first.
  form.addEventListener("keydown", (event) => {
    const isComposing = event.isComposing || event.keyCode === 229; // as when Japanese is typed
    if (event.key !== "Enter" || isComposing || event.target.type !== "text") return;
    event.preventDefault();
    form.requestSubmit(event.target.closest(".file")?.querySelector("button") ?? form.querySelector("#run"));
  });

  form.addEventListener("submit", ({ submitter }) => {
    const busy = submitter?.closest(".read")?.querySelector(".busy");
    if (busy) busy.textContent = form.dataset.reading;
  });
  // A double click must not start two runs.
  form.querySelector("#run").addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
  addEventListener("pageshow", () => form.querySelectorAll(".busy").forEach((busy) => (busy.textContent = "")));

  // A change of language keeps what was typed.
  document.querySelector("a.language").addEventListener("click", (event) => {
    if (!form.hasAttribute("data-edited")) return;
    event.preventDefault();
    const button = Object.assign(document.createElement("button"), {
      name: "form-action", value: "read", formAction: event.currentTarget.href, hidden: true,
    });
    form.append(button);
    form.requestSubmit(button);
  });
}

hideKey();
document.querySelectorAll("#going").forEach(followRun);
document.querySelectorAll("form#parameters").forEach(enhanceForm);
// An address that ends in a file's block would otherwise scroll past the list of errors.
if (!location.hash.startsWith("#field-")) {
  addEventListener("load", () => document.querySelector(".box.error[autofocus]")?.focus());
}
