// Signs in, and keeps the control room open until the key is given up or refused.
import { address } from "./shell/address.js";
import { openRoom } from "./shell/room.js";
import { signIn } from "./shell/sign-in.js";
import { applyTheme } from "./shell/theme.js";
import { viewAt } from "./views.js";

const host = document.getElementById("room");

applyTheme();
// The view's modules come while the key is checked, and not after it. If they fail, the room says so in its place.
viewAt(address.value).load().catch(() => {});
for (let reason = ""; ;) reason = await openRoom(host, await signIn(host, reason));
