<optimize simulator="model" algorithm="sweep" metric="rmse" workdir="private" output="out.txt">
  <experiment name="data" template1="template" target1="in.txt" input2="extra"/>
  <experiment name="data" template1="template" target1="in.txt" input2="extra" weight="2" skip="1"/>
  <file name="extra"/>
  <variable name="x" minimum="0" maximum="1" nsweeps="5" format="%8.3f"/>
</optimize>
