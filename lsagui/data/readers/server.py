"""The reading process: answers pickled requests on its standard input until that closes."""

import os
import pickle
import sys

from lsagui.data.readers import delimited, statistical


def serve() -> None:
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    # Anything that a library prints must stay out of the answers.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    while True:
        try:
            function, arguments = pickle.load(requests)
        except EOFError:
            return
        try:
            reader = delimited if arguments[0].suffix.lower() == ".csv" else statistical
            answer = (True, getattr(reader, function)(*arguments))
        except Exception as error:
            answer = (False, str(error) or type(error).__name__)
        pickle.dump(answer, answers, protocol=pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    serve()
    sys.exit(0)
