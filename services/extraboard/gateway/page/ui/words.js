// Times, dates and counts as people say them. A time is in seconds of the service day.
import { clock } from "../charts/dom.js";

const DAY = 86400;

export const hhmm = (time) => clock(Math.floor(time / 60) * 60);
export const minutes = (seconds) => `${Math.round(Math.abs(seconds) / 60).toLocaleString("en")} min`;
export const count = (number, one, many = `${one}s`) => `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const byName = new Intl.Collator("en", { numeric: true }).compare;

export function age(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 5400 ? minutes(seconds) : `${Math.round(seconds / 3600)} h`;
}

/** Such as "Thu 15 Jan 2026". */
export function dayName(date) {
  const style = { weekday: "short", day: "numeric", month: "short", year: "numeric", timeZone: "UTC" };
  return new Date(date).toLocaleDateString("en-GB", style).replace(",", "");
}

/** An instant on the agency's clocks. */
export const wallClock = (instant, timeZone) =>
  new Date(instant).toLocaleTimeString("en-GB", { timeZone, timeStyle: "short" });

/** Reads the API's "13:05:00". */
export function seconds(text) {
  const [hours, mins, secs = 0] = text.replace("-", "").split(":").map(Number);
  return (text.startsWith("-") ? -1 : 1) * (hours * 3600 + mins * 60 + secs);
}

/** Reads "13:05", "1305" or "+20", which is minutes from now. Late in the day, "1:10" is after midnight. Else null. */
export function typedTime(text, now) {
  const [, ahead] = text.trim().match(/^\+\s*(\d{1,4})$/) ?? [];
  if (ahead) return Math.floor(now / 60) * 60 + ahead * 60;
  const [, hours, mins] = text.trim().match(/^(\d{1,2})[:.h]?([0-5]\d)$/) ?? [];
  if (!hours) return null;
  const time = hours * 3600 + mins * 60;
  return hours < 5 && time < now - DAY / 2 ? time + DAY : time;
}
