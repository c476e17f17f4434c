const byId = (id) => document.getElementById(id);
let events;

/** Shows the detail of a problem, and tells whether there was none. */
async function post(path, value) {
  try {
    const response = await fetch("/api/" + path, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(value),
    });
    byId("problem").textContent = response.ok ? "" : (await response.json()).detail;
    return response.ok;
  } catch {
    byId("problem").textContent = "The server cannot be reached.";
    return false;
  }
}

function showStock(products) {
  byId("stock").replaceChildren();
  for (const { name, stock } of products) {
    const row = byId("stock").insertRow();
    row.insertCell().textContent = name;
    row.insertCell().textContent = stock;
    const button = row.insertCell().appendChild(document.createElement("button"));
    button.id = "order-" + name;
    button.textContent = "Order one";
    button.onclick = () => post("orders", { lines: [{ product: name, quantity: 1 }] });
  }
}

function showOrder({ lines }) {
  const item = byId("orders").appendChild(document.createElement("li"));
  item.textContent = lines.map((line) => line.quantity + " × " + line.product).join(", ");
}

async function refresh() {
  const me = await fetch("/api/me");
  byId("door").hidden = me.ok;
  byId("shop").hidden = !me.ok;
  byId("orders").replaceChildren();
  events?.close();
  if (me.ok) {
    byId("customer").textContent = (await me.json()).name;
    events = new EventSource("/api/events");
    events.addEventListener("stock", (event) => showStock(JSON.parse(event.data)));
    events.addEventListener("order", (event) => showOrder(JSON.parse(event.data)));
    // The browser connects again by itself, unless it was refused.
    events.onerror = () => events.readyState === EventSource.CLOSED && setTimeout(refresh, 3000);
  }
}

byId("door").onsubmit = async (event) => {
  event.preventDefault();
  if (await post(event.submitter.value, Object.fromEntries(new FormData(event.target)))) {
    await refresh();
  }
};
byId("logout").onclick = () => post("logout", {}).then(refresh);
await refresh();
