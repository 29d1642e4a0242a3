"""The steps that make a model. (`moses_syntax.train` is the public function.)"""
