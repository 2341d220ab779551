"""The probabilities behind the Weather Service's words, such as "Slight Chance Thunderstorms"."""

import re

# The usual and the highest probability that each word is used for.
_BANDS = {
    **dict.fromkeys(("slight chance", "isolated", "patchy"), (0.2, 0.24)),
    **dict.fromkeys(("chance", "scattered", "areas"), (0.4, 0.54)),
    **dict.fromkeys(("likely", "numerous"), (0.65, 0.74)),
}
_KINDS = {
    "thunder_chance": "thunder|t-?storm",
    "freezing_rain_chance": "freezing (rain|drizzle)",
    "snow_chance": "(?<!blowing )snow",
    "precipitation_chance": "rain|drizzle|showers|(?<!blowing )snow|sleet|thunder|t-?storm",
}
Said = list[tuple[str, str]]  # how likely, and what


def phrases(text: str) -> Said:
    """A word before a list holds until the next such word, and "likely" after a list holds for all of it."""
    said = []
    for clause in re.split(r" then |\.", text.lower()):
        how = "likely" if "likely" in clause else ""
        for phrase in re.split(r" and |,", clause):
            how = next((word for word in _BANDS if word in phrase), how)
            said.append((how, phrase))
            how = "" if re.search("likely|fog|frost|haze|smoke|blowing", phrase) else how  # theirs is not the rain's
    return said


def chances(said: Said, of_precipitation: float | None) -> dict[str, float]:
    """For each kind that a word qualifies. The chance of precipitation is more exact, where it fits the word."""
    found = {}
    for name, pattern in _KINDS.items():
        words = [how for how, what in said if re.search(pattern, what)]
        if words and all(how in _BANDS for how in words):
            usual, highest = max(_BANDS[how] for how in words)
            found[name] = of_precipitation if of_precipitation and of_precipitation <= highest else usual
    return found
