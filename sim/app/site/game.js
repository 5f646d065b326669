"use strict";

// This runs before the page is drawn, and listens on the whole document. So however slow the
// network is, a player can press nothing that is not yet listened for.

// A year's draft holds the choices made so far, by field, and outlasts a reload.
const draftName = (turn) => "draft " + turn.elements.turn.value;
const draftOf = (turn) => JSON.parse(sessionStorage.getItem(draftName(turn)) || "{}");

function remember(turn, fields) {
  const draft = draftOf(turn);
  for (const field of fields) draft[field.name] = field.value;
  sessionStorage.clear();
  sessionStorage.setItem(draftName(turn), JSON.stringify(draft));
  showBill(turn);
}

function restore(turn) {
  for (const [name, value] of Object.entries(draftOf(turn))) {
    if (turn.elements[name]) turn.elements[name].value = value;
  }
  remember(turn, []);
}

function showBill(turn) {
  const bill = turn.elements.bill;
  if (!bill) return; // The rest of the page is still on its way.
  const chosen = [...turn.querySelectorAll("input[data-cost]:checked")];
  const count = (what) => chosen.filter((input) => input.value === what).length;
  const cost = chosen.reduce((sum, input) => sum + Number(input.dataset.cost), 0);
  const [size, unit] = cost >= 1e9 ? [1e9, "bn"] : cost >= 1e6 ? [1e6, "m"] : [1, ""];
  const money = turn.dataset.sign + Number((cost / size).toPrecision(3)) + unit;
  const short = turn.dataset.cash !== "" && cost > Number(turn.dataset.cash);
  bill.textContent =
    count("close") + count("assist")
      ? `You close ${count("close")} and assist ${count("assist")}, for about ${money}.` +
        (short ? " That is more than you have, so the weakest come first." : "")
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

// The lecturer's page keeps itself up to date, but not while a student's entry is open.
function follow(progress) {
  let last = "";
  setInterval(async () => {
    const answer = await fetch("progress").catch(() => null);
    const html = answer && answer.ok ? await answer.text() : last;
    if (html !== last && !progress.querySelector("details[open]")) progress.innerHTML = last = html;
  }, 3000);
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
  const [turn, progress] = ["turn", "progress"].map((id) => document.getElementById(id));
  if (turn) restore(turn);
  if (progress) follow(progress);
});
