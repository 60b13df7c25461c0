// How rides are spoken of.
import { count, hhmm, seconds } from "../ui/words.js";

/** The API's "13:05:00", or null. */
export const at = (time) => (time ? hhmm(seconds(time)) : "–");

export const party = ({ riders, wheelchairs }) => count(riders, "rider") + (wheelchairs ? `, ${count(wheelchairs, "wheelchair")}` : "");
