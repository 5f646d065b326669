"use strict";

// A year's form: choices in bulk, their running cost, and a draft that outlasts a reload.
const turn = document.getElementById("turn");
if (turn) {
  const name = "draft " + turn.elements.turn.value;
  const money = (sum) => {
    const [size, unit] = sum >= 1e9 ? [1e9, "bn"] : sum >= 1e6 ? [1e6, "m"] : [1, ""];
    return turn.dataset.sign + Number((sum / size).toPrecision(3)) + unit;
  };
  const update = () => {
    const chosen = [...turn.querySelectorAll("input[data-cost]:checked")];
    const count = (what) => chosen.filter((input) => input.value === what).length;
    const cost = chosen.reduce((sum, input) => sum + Number(input.dataset.cost), 0);
    const short = turn.dataset.cash !== "" && cost > Number(turn.dataset.cash);
    const bill = document.getElementById("bill");
    bill.textContent =
      count("close") + count("assist")
        ? `You close ${count("close")} and assist ${count("assist")}, for about ${money(cost)}.` +
          (short ? " That is more than you have, so the weakest come first." : "")
        : "";
    bill.className = short ? "short" : "";
    sessionStorage.setItem(name, JSON.stringify([...new FormData(turn)]));
  };
  for (const [key, value] of JSON.parse(sessionStorage.getItem(name) || "[]")) {
    if (turn.elements[key]) turn.elements[key].value = value;
  }
  sessionStorage.clear();
  for (const button of turn.querySelectorAll("[data-all]")) {
    button.addEventListener("click", () => {
      for (const bank of turn.querySelectorAll(".bank")) {
        let what = button.dataset.all;
        if (what === "critical") what = "critical" in bank.dataset ? "close" : "spare";
        bank.querySelector(`input[value=${what}]`).checked = true;
      }
      update();
    });
  }
  turn.addEventListener("change", update);
  // The end of a double click must not play the next year too.
  turn.querySelector(".main").addEventListener("click", (click) => {
    if (click.detail > 1) click.preventDefault();
  });
  update();
}

// The lecturer's page keeps itself up to date, but not while a student's entry is open.
const progress = document.getElementById("progress");
if (progress) {
  let last = "";
  setInterval(async () => {
    const answer = await fetch("progress").catch(() => null);
    const html = answer && answer.ok ? await answer.text() : last;
    if (html !== last && !progress.querySelector("details[open]")) progress.innerHTML = last = html;
  }, 3000);
}
