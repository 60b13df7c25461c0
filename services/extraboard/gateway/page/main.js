// Signs in, and keeps the control room open until the key is given up or refused.
import { openRoom } from "./shell/room.js";
import { signIn } from "./shell/sign-in.js";
import { applyTheme } from "./shell/theme.js";

const host = document.getElementById("room");

applyTheme();
for (let reason = ""; ;) reason = await openRoom(host, await signIn(host, reason));
