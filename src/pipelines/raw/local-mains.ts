/** The time zones of countries whose mains run at 60 Hz. Japan has both, and is left to the detector. */
const sixtyHertz =
  /^(America|US|Canada|Mexico|Brazil)\/|^Asia\/(Seoul|Pyongyang|Taipei|Manila|Riyadh)$|^Pacific\/(Honolulu|Guam|Saipan|Pago_Pago|Tahiti|Galapagos)$|^Atlantic\/Bermuda$|^[ECMP]ST\d[ECMP]DT$/;
const fiftyInAmerica =
  /\/(Argentina\/.*|Buenos_Aires|Catamarca|Cordoba|Jujuy|Mendoza|Santiago|Punta_Arenas|Montevideo|Asuncion|La_Paz|Jamaica|Barbados|Cayenne|Martinique|Guadeloupe|Grenada|Dominica|St_Lucia|St_Vincent|Nuuk|Godthab)$/;

export function mainsOfZone(zone: string): 50 | 60 {
  return sixtyHertz.test(zone) && !fiftyInAmerica.test(zone) ? 60 : 50;
}

let local: 50 | 60 | undefined;

/** A first guess, from the machine's time zone. */
export function localMains(): 50 | 60 {
  local ??= mainsOfZone(new Intl.DateTimeFormat().resolvedOptions().timeZone ?? '');
  return local;
}
