"""What the text formats share: a time in a comment or a title, and Fortran's exponents."""

import re

TIME = re.compile(
    r"(?:^\W*|[,;:(]\s*|\b(?:at|for|final|solution|u)\s+|\d\s+)(?:t|[Tt]ime|TIME)\s*[=:]\s*"
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?)(?![\d/*.])"
)


def with_e_exponents(numbers: str) -> str:
    return numbers.replace("D", "e").replace("d", "e")
