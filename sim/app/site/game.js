"use strict";

// This runs before the page is drawn, and listens on the whole document. So however slow the
// network is, a player can press nothing that is not yet listened for.

// A year's draft holds the choices made so far, by field, and outlasts a reload.
const draftName = (turn) => "draft " + turn.elements.turn.value;
const draftOf = (turn) => JSON.parse(sessionStorage.getItem(draftName(turn)) || "{}");

function remember(turn, fields) {
  const draft = draftOf(turn);
  for (const field of fields) draft[field.name] = field.value;
  for (const name of Object.keys(sessionStorage)) {
    if (name.startsWith("draft ")) sessionStorage.removeItem(name);
  }
  sessionStorage.setItem(draftName(turn), JSON.stringify(draft));
  showBill(turn);
}

function restore(turn) {
  for (const [name, value] of Object.entries(draftOf(turn))) {
    if (turn.elements[name]) turn.elements[name].value = value;
  }
  remember(turn, []);
}

// The banks are listed from the weakest, and an order that costs more than is left has to wait.
function unaffordable(turn, chosen) {
  let left = turn.dataset.cash === "" ? Infinity : Number(turn.dataset.cash);
  const waiting = [];
  for (const input of chosen) {
    if (Number(input.dataset.cost) <= left) left -= Number(input.dataset.cost);
    else waiting.push(input.closest(".bank").getAttribute("aria-label"));
  }
  return waiting;
}

function showBill(turn) {
  const bill = turn.elements.bill;
  if (!bill) return; // The rest of the page is still on its way.
  const chosen = [...turn.querySelectorAll("input[data-cost]:checked")];
  const count = (what) => chosen.filter((input) => input.value === what).length;
  const cost = chosen.reduce((sum, input) => sum + Number(input.dataset.cost), 0);
  const [size, unit] = cost >= 1e9 ? [1e9, "bn"] : cost >= 1e6 ? [1e6, "m"] : [1, ""];
  const money = turn.dataset.sign + Number((cost / size).toPrecision(3)) + unit;
  const waiting = unaffordable(turn, chosen);
  const short = waiting.length > 0;
  const who = waiting.length > 3 ? `${waiting.length} banks` : waiting.join(", ");
  bill.textContent =
    count("close") + count("assist")
      ? `You close ${count("close")} and assist ${count("assist")}, for about ${money}.` +
        (short ? ` That is more than you have. Going from the weakest up, the cash left will not reach to ${who}.` : "")
      : "";
  bill.className = short ? "short" : "";
}

function chooseForAll(turn, order) {
  const inputs = [...turn.querySelectorAll(".bank")].map((bank) => {
    const what = order !== "critical" ? order : "critical" in bank.dataset ? "close" : "spare";
    return bank.querySelector(`input[value=${what}]`);
  });
  for (const input of inputs) input.checked = true;
  remember(turn, inputs);
}

// Asks the server again and again, and says so while it does not answer.
async function follow(address, every, show) {
  for (;;) {
    await new Promise((wake) => setTimeout(wake, every));
    try {
      const answer = await fetch(address, { signal: AbortSignal.timeout(10000) });
      if (answer.status === 205) return location.assign("./");
      if (answer.ok) show(await answer.text());
      document.getElementById("offline").hidden = answer.ok;
    } catch {
      document.getElementById("offline").hidden = false;
    }
  }
}

// Only the parts that differ are replaced, so a button stays under a finger. What is open stays so.
function redraw(whole, html) {
  const fresh = document.createElement("template");
  fresh.innerHTML = html;
  for (const old of whole.querySelectorAll("details[id]")) {
    fresh.content.getElementById(old.id)?.toggleAttribute("open", old.open);
  }
  const [before, after] = [[...whole.children], [...fresh.content.children]];
  if (before.length !== after.length) return whole.replaceChildren(...after);
  before.forEach((part, n) => part.isEqualNode(after[n]) || part.replaceWith(after[n]));
}

// The name and the seed outlast a look at another case.
function keepFields(start) {
  for (const field of [start.elements.player, start.elements.seed]) {
    const keep = () => sessionStorage.setItem(field.name, field.value);
    const isUntouched = field.value === field.defaultValue;
    if (isUntouched) field.value = sessionStorage.getItem(field.name) ?? field.value;
    keep();
    field.addEventListener("input", keep);
  }
  start.addEventListener("submit", () => sessionStorage.removeItem("seed"));
}

document.addEventListener("change", ({ target }) => {
  if (target.closest("#turn")) remember(target.form, [target]);
});

document.addEventListener("click", (click) => {
  const button = click.target.closest("#turn button");
  if (!button) return;
  if (button.dataset.all) chooseForAll(button.form, button.dataset.all);
  // The end of a double click must not play the next year too.
  else if (click.detail > 1) click.preventDefault();
});

document.addEventListener("DOMContentLoaded", () => {
  const [turn, start, movedOn] = ["turn", "start", "moved-on"].map((id) => document.getElementById(id));
  const live = document.querySelector("[data-source]");
  if (turn) restore(turn);
  if (start) keepFields(start);
  if (live) follow(live.dataset.source, Number(live.dataset.every), (html) => redraw(live, html));
  if (movedOn) follow("now", 4000, (now) => (movedOn.hidden = now === document.body.dataset.now));
});
