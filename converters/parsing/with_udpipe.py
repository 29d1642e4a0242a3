"""A model of UDPipe 1 as a parser."""

from converters.errors import InputError, missing_extra
from converters.io.paths import check_readable
from converters.parsing.parser import Parser
from converters.parsing.rows import Rows, rows_of_words
from converters.words import Words


class UdpipeParser(Parser):
    def __init__(self, path: str) -> None:
        super().__init__()
        try:
            from ufal import udpipe
        except ImportError:
            raise missing_extra("--parser udpipe:", "udpipe") from None
        check_readable(path)
        with open(path, "rb") as file:  # UDPipe takes only names that are UTF-8
            self.udpipe, self.model = udpipe, udpipe.Model.load(f"/dev/fd/{file.fileno()}")
        self.tokeniser = self.model and self.model.newTokenizer("presegmented")
        if not self.tokeniser:
            raise InputError(f"{path}: not a UDPipe 1 model with a tokeniser; name a .udpipe file")
        self._parse([("a",)])  # so that a missing part shows now

    def _words(self, text: str) -> list[str]:
        self.tokeniser.setText(text)
        words, sentence = [], self.udpipe.Sentence()
        while self.tokeniser.nextSentence(sentence):
            words += [word.form for word in sentence.words][1:]
        return words

    def _parse(self, sentences: list[Words]) -> list[Rows]:
        def tree(words: Words) -> Rows:
            sentence = self.udpipe.Sentence()
            for word in words:
                sentence.addWord(word)
            if not (self.model.tag(sentence, "") and self.model.parse(sentence, "")):
                raise InputError("this UDPipe model lacks a tagger or a parser; choose a whole one")
            found = [
                (w.form, w.lemma, w.upostag, w.xpostag, w.feats, w.head, w.deprel)
                for w in sentence.words
            ]
            return rows_of_words(found[1:])

        return list(map(tree, sentences))
